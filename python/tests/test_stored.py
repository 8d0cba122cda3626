"""What a release stored from Python opens whole. `scripts/store-pickles` wrote each folder."""

import json
import pickle
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import diskflip

RELEASES = sorted(Path(__file__).with_name("stored").iterdir())
pytestmark = pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)


def load(release, name):
    state = pickle.loads((release / f"{name}.pickle").read_bytes())
    return state, json.loads((release / f"{name}.json").read_text())


def assert_has_state(state, stored):
    assert [state.box.tilt, *state.box.periodic] == stored.pop("shape")
    for name, value in stored.items():
        assert_array_equal(getattr(state, name), value, err_msg=name)


def assert_includes(new, old):
    """A later release may add keys."""
    if isinstance(old, dict):
        for key in old:
            assert_includes(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new, old, strict=True):
            assert_includes(*pair)
    else:
        assert new == old


@pytest.mark.parametrize("name", ["walled", "sheared", "tracks"])
def test_a_pickled_frame(release, name):
    frame, stored = load(release, f"{name}-frame")
    # Walls cut the cells, so this shows that they are there.
    assert_allclose(diskflip.measure(frame)["voronoi_area"], stored.pop("areas"), rtol=1e-6)
    assert_has_state(frame, stored)


@pytest.mark.parametrize("name", ["walled", "sheared"])
def test_a_pickled_simulation(release, name):
    sim, stored = load(release, f"{name}-simulation")
    assert_includes(sim.settings(), stored.pop("settings"))
    seen = sim.observe()
    for column, value in stored.pop("observed").items():
        assert_allclose(seen[column], value, rtol=1e-6, atol=1e-9, err_msg=column)
    assert_has_state(sim, stored)

    # The large disks have no noise in their headings, so only the controls and the shear turn them.
    sim.run(10)
    spin = np.linspace(-1, 1, 12) - (0.3 if name == "sheared" else 0)
    turned = np.angle(np.exp(1j * (sim.headings - stored["headings"])))
    assert_allclose(turned[sim.types == 1], 0.1 * spin[sim.types == 1], atol=1e-5)


def test_a_saved_simulation_and_a_pickled_box(release):
    twin, _ = load(release, "sheared-simulation")
    sim = diskflip.Simulation.load(release / "sheared.checkpoint")
    box = pickle.loads((release / "sheared.box").read_bytes())
    assert repr(box) == repr(sim.box)
    for each in sim, twin:
        each.run(10)
    assert_array_equal(sim.unwrapped, twin.unwrapped)


def test_a_pickled_trajectory(release):
    class Moved(pickle.Unpickler):
        """The file is no longer where it was read."""

        def find_class(self, module, name):
            if module.startswith("pathlib"):
                return lambda *parts: release / Path(*parts).name
            return super().find_class(module, name)

    with (release / "tracks.trajectory").open("rb") as file:
        frames = Moved(file).load()
    assert [frame.time for frame in frames] == [0, 0.25]
    assert_array_equal(frames[-1].positions, load(release, "tracks-frame")[1]["positions"])


def test_the_rows_of_a_program_that_died_are_not_cut_away(release):
    shutil.copytree(release / "died", "out")
    resume = [sys.executable, "-m", "diskflip", "resume", "out"]
    refused = subprocess.run(resume, capture_output=True, text=True)
    assert (refused.returncode, "up to step 80" in refused.stderr) == (2, True)
    for file in (release / "died").iterdir():
        assert Path("out", file.name).read_bytes() == file.read_bytes()
    subprocess.run([*resume, "--rewind", "--steps=60"], check=True)
    assert [frame.step for frame in diskflip.read("out")] == [30, 40, 60]


def test_a_recording_is_read_and_extended(release, program):
    for name in "finished", "died":
        assert [frame.step for frame in diskflip.read(release / name)][:4] == [30, 40, 60, 80]
    shutil.copytree(release / "finished", "out")
    program("resume out --steps 120")
    assert [frame.step for frame in diskflip.read("out")] == [30, 40, 60, 80, 100, 120]
    old, new = (
        Path(run, "log.csv").read_text().splitlines() for run in (release / "finished", "out")
    )
    assert new[:5] == old[:5]
