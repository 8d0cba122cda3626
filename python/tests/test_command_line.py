"""The package against the program."""

import signal
import subprocess
import sys
import time
from pathlib import Path

import gsd.hoomd
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import diskflip

COMMAND = Path(sys.executable).with_name("diskflip")
EXAMPLES = sorted(Path(__file__).parents[2].glob("examples/*.toml"))


def assert_same_files(ours, theirs):
    for name in "log.csv", "trajectory.gsd", "final.xyz", "config.toml":
        assert Path(ours, name).read_bytes() == Path(theirs, name).read_bytes(), name


@pytest.mark.parametrize("name", ["c0", "c2", "abp-dense", "hard-disks"])
def test_a_preset_gives_the_same_bits(program, name):
    program(f"run --preset {name} -n 200 --steps 130 --set seed={2**64 - 1} --out theirs")
    settings = diskflip.preset(name)
    settings["system"]["n"], settings["seed"] = 200, 2**64 - 1
    sim, unrecorded = diskflip.Simulation(settings, threads=2), diskflip.Simulation(settings)
    sim.record("ours")
    for steps in 1, 0, 9, 10, 110:
        sim.run(steps)
        sim.observe()
    sim.stop_recording()
    assert_same_files("ours", "theirs")
    unrecorded.run(130)
    assert_array_equal(unrecorded.unwrapped, diskflip.Simulation.load("theirs").unwrapped)


@pytest.mark.parametrize("example", EXAMPLES, ids=lambda path: path.stem)
def test_a_file_and_its_dict_give_the_same_run(example):
    from_file = diskflip.Simulation(example)
    from_dict = diskflip.Simulation(from_file.settings())
    for sim in from_file, from_dict:
        sim.run(3)
    assert_array_equal(from_dict.positions, from_file.positions)


def test_set_is_the_programs_change(program, sim):
    program("run --preset abp-dilute -n 50 --steps 100 --out theirs")
    program("resume theirs --steps 200 --set species.A.speed=2 --set field.1.speed=sin(2*pi*x/Lx)")
    sim.record("ours")
    sim.run(100)
    sim.set({"species.A.speed": np.float32(2), "field.1.speed": "sin(2*pi*x/Lx)"})
    sim.run(100)
    sim.stop_recording()
    assert_same_files("ours", "theirs")


def test_observe_measure_and_read_agree_with_the_files(program):
    changes = {"system.n": 100, "output.cluster_distance": 1.4}
    program("run --preset c2 -n 100 --steps 100 --set output.cluster_distance=1.4 --out out")
    program("analyze out --out tables --plots=svg --k-max=0.1")
    sim = diskflip.Simulation(diskflip.preset("c2", changes))
    sim.run(100)
    seen, logged = sim.observe(), np.genfromtxt("out/log.csv", delimiter=",", names=True)[-1]
    assert tuple(seen) == logged.dtype.names
    assert_allclose(list(seen.values()), logged.tolist(), rtol=1e-5)

    frame = diskflip.read("out")[-1]
    table = np.genfromtxt("tables/particles.csv", delimiter=",", names=True)
    for measured in diskflip.measure(frame), diskflip.measure(sim.frame()):
        assert tuple(measured) == table.dtype.names
        for name, column in measured.items():
            assert_allclose(column, table[name], atol=1e-4)
    with gsd.hoomd.open("out/trajectory.gsd") as theirs:
        assert_allclose(frame.points, theirs[-1].particles.position, atol=1e-5)
        assert_array_equal(frame.types, theirs[-1].particles.typeid)


def test_a_recording_can_be_read_at_once_and_ends_by_itself(program, python):
    script = """
import diskflip
settings = diskflip.preset("c2", {"system.n": 50})
sim = diskflip.Simulation(settings)
sim.record("ours")
sim.run(110)
assert len(diskflip.read("ours")) == len(open("ours/log.csv").readlines()) - 1 == 2
sim = diskflip.Simulation(settings)
sim.record("ours", overwrite=True)
sim.run(120)
"""
    assert python("-c", script).stderr == ""
    program("run --preset c2 -n 50 --steps 120 --out theirs")
    assert_same_files("ours", "theirs")


def test_the_installed_command_is_the_program(program):
    arguments = "run --preset c2 -n 50 --steps 20 --out"
    program(f"{arguments} theirs")
    subprocess.run([COMMAND, *arguments.split(), "ours"], check=True)
    assert_same_files("ours", "theirs")
    version = subprocess.check_output([COMMAND, "--version"], text=True)
    assert version == f"diskflip {diskflip.__version__}\n"
    refused = subprocess.run([COMMAND, "run", "missing.toml"], capture_output=True, text=True)
    assert (refused.returncode, "missing.toml" in refused.stderr) == (2, True)


def test_the_installed_command_saves_on_ctrl_c():
    arguments = ["run", "--preset=hard-disks", "-n100", "--steps=1e12", "--out=out"]
    with subprocess.Popen([COMMAND, *arguments], stderr=subprocess.PIPE, text=True) as child:
        try:
            log = Path("out/log.csv")
            while child.poll() is None and not (log.exists() and log.read_text().count("\n") > 2):
                time.sleep(0.01)
            child.send_signal(signal.SIGINT)
            messages = child.communicate(timeout=60)[1]
        finally:
            child.kill()
    assert "diskflip resume" in messages
    assert "Traceback" not in messages
    assert diskflip.Simulation.load("out").step >= 100
