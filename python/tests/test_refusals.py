"""Bad input raises a clear exception, and the run goes on as if it had not been given."""

import copy
import pickle
import re
import sys
from pathlib import Path

import numpy as np
import pytest

import diskflip


def spoilt(array, value=np.nan):
    array = np.array(array, dtype=float)
    array[7] = value
    return array


def record_into_a_busy_folder(sim):
    other = diskflip.Simulation({"system": {"n": 4, "box": [5, 5]}})
    other.record("busy")
    sim.record("busy", overwrite=True)


REFUSED = {
    r"shape \(50, 2\), not \(50, 3\)": lambda sim: setattr(sim, "positions", np.ones((50, 3))),
    r"shape \(50, 2\), not \(49, 2\)": lambda sim: setattr(sim, "positions", sim.positions[1:]),
    r"shape \(disks, 2\), not \(100,\)": lambda sim: sim.set_state(positions=np.ones(100)),
    r"headings must have the shape \(50,\), not \(0,\)": lambda sim: setattr(sim, "headings", []),
    r"diameters must have the shape \(50,\)": lambda sim: setattr(sim, "diameters", [1, 1]),
    r"force must have the shape \(50, 2\)": lambda sim: sim.control(force=sim.positions.T),
    r"speed must have the shape \(50,\), not \(0,\)": lambda sim: sim.control(speed=[]),
    "no disks": lambda sim: sim.set_state(positions=np.empty((0, 2))),
    "position of disk 7 is NaN": lambda sim: setattr(sim, "positions", spoilt(sim.positions)),
    "heading of disk 7 is inf": lambda sim: setattr(sim, "headings", spoilt(sim.headings, np.inf)),
    "speed of disk 7 is NaN": lambda sim: sim.control(force=(1, 1), speed=spoilt(sim.headings)),
    "disk 7 has type nan": lambda sim: setattr(sim, "types", spoilt(sim.types)),
    "disk 7 has type 0.5": lambda sim: setattr(sim, "types", spoilt(sim.types, 0.5)),
    "disk 7 has type 65536": lambda sim: setattr(sim, "types", spoilt(sim.types, 65536)),
    "no species is named 'Z'": lambda sim: setattr(sim, "types", ["Z"] * 50),
    "real numbers, not complex": lambda sim: sim.control(speed=1j * sim.headings),
    "real numbers, not str": lambda sim: sim.control(speed=["1"] * 50),
    "real numbers, not object": lambda sim: sim.control(speed=[None] * 50),
    "force must be an array": lambda sim: sim.control(force=[[1, 2], [3]]),
    "masked": lambda sim: sim.control(speed=np.ma.masked_less(sim.headings, 0)),
    "not None": lambda sim: setattr(sim, "headings", None),
    "box must be two positive": lambda sim: sim.set_state(box=[0, 0]),
    "nearest known key is `species.A.speed`": lambda sim: sim.set({"dt": 1, "species.A.sped": 2}),
    "dt must be a finite number": lambda sim: sim.set({"dt": np.nan}),
    "seed cannot change": lambda sim: sim.set({"seed": 2}),
    "changes must be a dict": lambda sim: sim.set("dt=1"),
    "steps must be a whole number.*-1": lambda sim: sim.run(-1),
    "steps must be a whole number.*1.5": lambda sim: sim.run(1.5),
    "steps must be a whole number.*nan": lambda sim: sim.run(np.nan),
    "not empty": lambda sim: (Path("notes").touch(), sim.record(".")),
    "in use by another": record_into_a_busy_folder,
    "is not a folder": lambda sim: (Path("notes").touch(), sim.record("notes", overwrite=True)),
    "jam": lambda sim: setattr(sim, "diameters", np.full(50, 1.5)),
    "coincident": lambda sim: sim.set_state(positions=np.ones((50, 2)), diameters=np.ones(50)),
    "its diameter is -1": lambda sim: setattr(sim, "diameters", spoilt(sim.diameters, -1)),
    "too small": lambda sim: sim.set_state(positions=sim.positions / 9, box=sim.box / 9),
    "missing.csv": lambda sim: sim.set({"pair": [{"cutoff": 2, "table": "missing.csv"}]}),
    "unknown name `z`": lambda sim: sim.set({"dt": 1, "field.1.speed": "z"}),
    "not a diskflip checkpoint": lambda sim: sim.__setstate__((b"junk", 1, "cpu")),
    "not a file": lambda sim: sim.save("."),
    "rainbow": lambda sim: sim.frame().to_png("rainbow"),
    "takes a Frame": diskflip.measure,
    "cluster distance": lambda sim: diskflip.measure(sim.frame(), -1),
}


def assert_change_nothing(sim, calls):
    """Neither the simulation, nor its future, nor its recording."""
    sim.set({"output.every": 1})
    sim.control(speed=0.5)
    twin = copy.copy(sim)
    sim.record("tried")
    twin.record("untouched")
    for kind, message, call in calls:
        with pytest.raises(kind, match=message) as caught:
            call(sim)
        assert not re.search(r"\B--[a-z]", str(caught.value))
        for _ in range(2):
            assert pickle.dumps(sim) == pickle.dumps(twin), message
            for each in sim, twin:
                each.run(1)
        assert Path("tried/log.csv").read_text() == Path("untouched/log.csv").read_text(), message
    for each in sim, twin:
        each.stop_recording()
    assert Path("tried/final.xyz").read_text() == Path("untouched/final.xyz").read_text()


def test_a_refused_call_changes_nothing(sim):
    assert_change_nothing(sim, [(ValueError, *refused) for refused in REFUSED.items()])


def test_nor_does_a_wrong_type_or_a_path_that_cannot_be_written(sim):
    Path("broken").symlink_to("nowhere/at/all")
    sim.set({"output.trajectory": False})
    calls = [
        (TypeError, None, lambda sim: sim.record(None)),
        (TypeError, None, lambda sim: sim.record("other", overwrite="yes")),
        (TypeError, None, lambda sim: sim.save(None)),
        (OSError, "broken", lambda sim: sim.record("broken")),
        (OSError, "missing", lambda sim: sim.save("missing/state")),
        (ValueError, "not empty", lambda sim: sim.record("tried")),
        (ValueError, "stop_recording", lambda sim: sim.set({"output.trajectory": True})),
        (AttributeError, None, lambda sim: setattr(sim, "box", [9, 9])),
    ]
    assert_change_nothing(sim, calls)
    assert not Path("other").exists()


def test_a_refused_folder_leaves_the_settings(sim):
    before = sim.settings()
    with pytest.raises(ValueError, match="in use"):
        record_into_a_busy_folder(sim)
    assert sim.settings() == before


def test_a_new_recording_ends_or_replaces_the_old(sim):
    for folder, overwrite in ("first", False), ("second", False), ("./second", True):
        sim.record(folder, overwrite=overwrite)
        sim.run(10)
    sim.stop_recording()
    steps = {name: [frame.step for frame in diskflip.read(name)] for name in ("first", "second")}
    assert steps == {"first": [0, 10], "second": [20, 30]}


@pytest.mark.skipif(sys.platform != "linux", reason="others ignore the limit")
def test_running_out_of_memory_raises_and_keeps_the_simulation(python):
    script = """
import pickle, resource, diskflip
settings = diskflip.preset("hard-disks", {"system.n": 70_000})
sim = diskflip.Simulation(settings, threads=1, backend="cpu")
before = pickle.dumps(sim)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
hard = resource.getrlimit(resource.RLIMIT_AS)[1]
resource.setrlimit(resource.RLIMIT_AS, (used + 50_000_000, hard))
for call in (
    lambda: sim.positions,
    lambda: pickle.dumps(sim),
    lambda: pickle.loads(before),
    lambda: diskflip.Simulation(settings, threads=1, backend="cpu"),
):
    kept = []
    try:
        while True:
            kept.append(call())
    except (RuntimeError, MemoryError) as error:
        kept = None
        assert isinstance(error, MemoryError) or "out of memory" in str(error), error
resource.setrlimit(resource.RLIMIT_AS, (hard, hard))
assert pickle.dumps(sim) == before
"""
    python("-c", script)


@pytest.mark.parametrize(
    ("settings", "keywords", "message"),
    [
        ({"system": {"nn": 5}}, {}, "^unknown key `system.nn`"),
        ({"species": [{"speed": {1}}]}, {}, "species.speed must hold numbers"),
        ({"species": [{"speed": True}]}, {}, "species.speed must be a number"),
        ({"system": {"n": 10**30}}, {}, "system.n must be"),
        ("missing.toml", {}, "missing.toml"),
        (5, {}, "dict or a path"),
        (None, {"backend": "gpu"}, "auto, cpu or cuda"),
        (None, {"threads": -1}, "threads must be"),
        (None, {"headings": [0]}, r"shape \(4,\)"),
        (None, {"types": [0, 0, 0, 1]}, "disk 3 has type 1"),
    ],
)
def test_a_bad_start(settings, keywords, message):
    with pytest.raises(ValueError, match=message):
        diskflip.Simulation(settings or {"system": {"n": 4, "box": [5, 5]}}, **keywords)


def test_bad_names_and_files(sim):
    with pytest.raises(AttributeError):
        sim.position = sim.positions
    with pytest.raises(ValueError, match="there are c0"):
        diskflip.preset("c9")
    sim.save("whole")
    Path("cut").write_bytes(Path("whole").read_bytes()[:-9])
    for read in diskflip.Simulation.load, diskflip.read:
        for name in "cut", "missing":
            with pytest.raises(ValueError, match=name):
                read(name)


def test_a_failed_step_leaves_the_last_good_state(sim):
    sim.set({"field.1.speed": "sqrt(0.052 - t + 0*x)"})
    with pytest.raises(RuntimeError, match="field"):
        sim.run(100)
    reached = sim.step
    assert 5 <= reached <= 6
    sim.set({"field": []})
    sim.run(10)
    assert sim.step == reached + 10
