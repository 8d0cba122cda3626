"""Python's gsd and ase read what diskflip writes, and find the right values."""

from collections.abc import Callable
from pathlib import Path

import ase.io
import gsd.fl
import gsd.hoomd
import gsd.pygsd
import numpy as np
import pytest
from ase import Atoms
from numpy.testing import assert_allclose, assert_array_equal

BOX = np.array([12.0, 40.0])
START = np.array([[1.0, 5.0], [11.0, 15.0], [6.5, 30.0]])
HEADINGS = np.array([0.0, np.pi, 2.0])
NAMES = ["small", "β", "small"]
DIAMETERS = [1.0, 1.4, 1.0]

# Two swimmers and a drifter that never meet, so their paths are known exactly.
SETTINGS = """
steps = 400
dt = 0.05
system = { start = "start.csv", box = [12, 40] }
output = { every = 10 }
solver = { precision = "double" }
species = [
    { name = "small", drift = [1.5, 0] },
    { name = "β", diameter = 1.4, speed = 2 },
]
"""
VELOCITIES = np.array([[1.5, 0.0], [-2.0, 0.0], [1.5, 0.0]])


@pytest.fixture
def out(run: Callable[[str], Path], tmp_path: Path) -> Path:
    rows = zip(START, NAMES, HEADINGS, strict=True)
    text = "".join(f"{x},{y},{name},{theta}\n" for (x, y), name, theta in rows)
    (tmp_path / "start.csv").write_text("x,y,type,theta\n" + text, encoding="utf-8")
    return run(SETTINGS)


@pytest.mark.parametrize("layer", ["C", "Python"])
def test_gsd_reads_the_trajectory(out: Path, layer: str) -> None:
    path = out / "trajectory.gsd"
    file = gsd.fl.open(path, "r") if layer == "C" else gsd.pygsd.GSDFile(path.open("rb"))
    with gsd.hoomd.HOOMDTrajectory(file) as trajectory:
        frames = list(trajectory)
    assert [frame.configuration.step for frame in frames] == list(range(0, 401, 10))
    for frame in frames:
        frame.validate()
        disks, time = frame.particles, frame.configuration.step * 0.05
        assert frame.configuration.dimensions == 2
        assert_array_equal(frame.configuration.box, [*BOX, 0, 0, 0, 0])
        assert_allclose(frame.log["time"], [time])
        assert [disks.types[index] for index in disks.typeid] == NAMES
        assert_allclose(disks.diameter, DIAMETERS)
        assert [shape["diameter"] for shape in disks.type_shapes] == [1.0, 1.4]
        assert np.all(np.abs(disks.position[:, :2]) < BOX / 2)
        assert not disks.position[:, 2].any()
        unwrapped = disks.position[:, :2] + BOX / 2 + disks.image[:, :2] * BOX
        assert_allclose(unwrapped, START + VELOCITIES * time, atol=1e-5)
        w, x, y, z = disks.orientation.T
        assert_allclose((w + 1j * z) ** 2, np.exp(1j * HEADINGS), atol=1e-6)
        assert not x.any()
        assert not y.any()


def test_gsd_can_append_to_the_trajectory(out: Path) -> None:
    with gsd.hoomd.open(out / "trajectory.gsd", "r+") as trajectory:
        frame = trajectory[-1]
        frame.configuration.step = 999
        frame.particles.velocity = np.ones((3, 3))
        trajectory.append(frame)
    with gsd.hoomd.open(out / "trajectory.gsd") as trajectory:
        assert [frame.configuration.step for frame in trajectory[-2:]] == [400, 999]
        assert trajectory[-1].particles.velocity.all()


@pytest.mark.parametrize("parser", ["extxyz", "cextxyz"], ids=["ASE's own", "the extxyz package"])
def test_ase_reads_the_final_state(out: Path, parser: str) -> None:
    atoms = ase.io.read(out / "final.xyz", format=parser)
    assert isinstance(atoms, Atoms)
    assert_array_equal(atoms.cell[:], np.diag([*BOX, 1]))
    assert list(atoms.pbc) == [True, True, False]
    assert (atoms.info["step"], atoms.info["time"]) == (400, 20.0)
    # The extxyz package takes each byte for a letter.
    encoding = "latin-1" if parser == "cextxyz" else "utf-8"
    assert [name.encode(encoding).decode() for name in atoms.arrays["type"]] == NAMES
    assert_array_equal(2 * atoms.arrays["radius"], DIAMETERS)
    assert_allclose(np.exp(1j * atoms.arrays["theta"]), np.exp(1j * HEADINGS), atol=1e-8)
    images, positions = np.divmod(START + VELOCITIES * 20.0, BOX)
    assert_allclose(atoms.positions[:, :2], positions, atol=1e-6)
    assert_array_equal(atoms.arrays["image"][:, :2], images)
    assert_array_equal(atoms.arrays["map_shift"], atoms.arrays["image"])
