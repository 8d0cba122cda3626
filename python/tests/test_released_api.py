"""A script that uses every public name of version 0.1.0, with every keyword written out.

If this fails, so do users' scripts: mend the package, not this file.
"""

import copy
import pickle
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import diskflip

NAMES = "Box DiskflipWarning Frame Simulation Trajectory __version__ measure preset read"
COLUMNS = """step time msd compressibility psi6_global psi6_local defect_fraction largest_cluster
    clusters polar_order swim_speed overlap_rounds flip_rounds pressure pressure_contact
    pressure_pair pressure_swim stress_xy energy packing_fraction"""


def two_disks():
    """They never meet, so every number is known."""
    return diskflip.Simulation(
        settings={"system": {"box": [10, 8]}, "species": [{"name": "A"}, {"name": "B"}]},
        positions=[[9.5, 2], [2, 6]],
        types=["A", "B"],
        headings=[0, 0],
        diameters=[1, 0.5],
        threads=1,
        backend="cpu",
    )


def test_the_package():
    assert set(NAMES.split()) <= set(diskflip.__all__)
    assert issubclass(diskflip.DiskflipWarning, UserWarning)
    version = subprocess.check_output([sys.executable, "-m", "diskflip", "--version"], text=True)
    assert version.split() == ["diskflip", diskflip.__version__]
    settings = diskflip.preset(name="abp-dense", changes={"system.n": 20})
    assert (settings["system"]["n"], settings["species"][0]["speed"]) == (20, 1)
    Path("mine.toml").write_text("system = { n = 5, box = [6, 6] }")
    for path in "mine.toml", Path("mine.toml"):
        assert diskflip.Simulation(path).positions.shape == (5, 2)


def test_steering_and_observing():
    sim = two_disks()
    sim.control(force=[[1, 0], [0, 0]], speed=[0, 2], angular_velocity=[0.5, 0])
    sim.run(steps=100, progress=False)
    for state in sim, sim.frame():
        assert (state.step, state.time, state.species) == (100, 1, ("A", "B"))
        assert_allclose(state.positions, [[0.5, 2], [4, 6]], atol=1e-4)
        assert_allclose(state.unwrapped, [[10.5, 2], [4, 6]], atol=1e-4)
        assert_allclose(state.headings, [0.5, 0], atol=1e-4)
        assert (state.types.tolist(), state.diameters.tolist()) == ([0, 1], [1, 0.5])
        assert (state.types.dtype, state.positions.dtype) == (np.int64, np.float64)
        assert state.box.tolist() == [10, 8]
    row = sim.observe()
    assert list(row)[: len(COLUMNS.split())] == COLUMNS.split()
    assert (type(row["step"]), type(row["clusters"])) == (int, int)
    assert row["msd"] == pytest.approx(2.5, abs=1e-3)
    sim.set(changes={"dt": 0.02})
    assert sim.settings()["dt"] == 0.02


def test_assigning():
    sim = two_disks()
    sim.positions, sim.headings, sim.types, sim.diameters = [[1, 1], [5, 5]], [1, 2], [1, 0], [2, 1]
    assert_allclose(sim.positions, [[1, 1], [5, 5]], atol=1e-6)
    assert_allclose([sim.headings, sim.types, sim.diameters], [[1, 2], [1, 0], [2, 1]], atol=1e-6)
    sim.set_state(positions=[[3, 3]], types=[1], headings=[0], diameters=[1], box=[20, 30])
    assert (len(sim.frame()), sim.box.tolist()) == (1, [20, 30])


def test_saving_recording_and_reading():
    sim = two_disks()
    sim.control(speed=1)
    sim.record(folder="out", overwrite=True)
    sim.run(250)
    sim.stop_recording()
    sim.save(path="state")
    loaded = diskflip.Simulation.load(path="state", threads=1, backend="auto")
    copies = copy.copy(sim), copy.deepcopy(sim), pickle.loads(pickle.dumps(sim))
    for twin in loaded, diskflip.Simulation.load("out"), *copies:
        assert_array_equal(twin.unwrapped, sim.unwrapped)

    frames = diskflip.read("out")
    assert isinstance(frames, diskflip.Trajectory)
    assert isinstance(frames, Sequence)
    assert [frame.step for frame in frames] == [0, 100, 200, 250]
    assert (len(frames), frames[-1].step, [frame.step for frame in frames[1:3]]) == (
        4,
        250,
        [100, 200],
    )

    Path("bare.txt").write_text("0 7 1 2\n0 9 4 5\n1 7 1 3\n1 9 4 6\n")
    last = diskflip.read(
        path=["bare.txt"],
        columns=["frame", "id", "x", "y"],
        box=[8, 9],
        periodic=(True, False),
        diameter=0.5,
        dt=0.25,
        flatten=True,
    )[1]
    assert (last.time, last.ids.tolist(), last.box.periodic) == (0.25, [7, 9], (True, False))


def test_a_frame_and_its_box():
    frame = two_disks().frame()
    assert isinstance(frame, diskflip.Frame)
    assert (len(frame), frame.corner, frame.ids.tolist()) == (2, (0, 0), [0, 1])
    assert_allclose(frame.points, [[4.5, -2, 0], [-3, 2, 0]], atol=1e-6)
    theirs, points = frame.to_freud()
    assert (theirs.Lx, theirs.is2D) == (10, True)
    assert_array_equal(points, frame.points)
    assert frame.to_png(color="heading")[1:4] == frame._repr_png_()[1:4] == b"PNG"
    assert "<svg" in frame.to_svg(color="cluster")
    measured = diskflip.measure(frame=frame, cluster_distance=1.1)
    assert list(measured)[:4] == ["psi6", "voronoi_area", "neighbors", "cluster"]
    assert measured["voronoi_area"].sum() == pytest.approx(80)

    box = diskflip.Box(sides=[8, 6], tilt=0.25, periodic=(True, False))
    assert (box.Lx, box.Ly, box.xy, box.tilt, box.periodic) == (8, 6, 0.25, 0.25, (True, False))
    assert isinstance(frame.box, diskflip.Box)
