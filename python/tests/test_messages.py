"""Warnings, notes and progress."""

import io
import logging
import re
import sys
import warnings
from pathlib import Path

import pytest

import diskflip
from diskflip import _progress


def test_a_warning_points_at_the_users_line(sim):
    with pytest.warns(diskflip.DiskflipWarning, match="force.law") as caught:
        sim.set({"species.A.alpha": 1, "species.A.mu": 1})
    assert caught[0].filename == __file__


def test_a_warning_made_an_error_leaves_the_simulation_usable(sim):
    with pytest.raises(diskflip.DiskflipWarning):
        sim.set({"species.A.alpha": 1, "species.A.mu": 1})
    sim.run(5)
    assert sim.step == 5


def test_notes_go_to_logging(caplog, capfd):
    with caplog.at_level(logging.INFO, "diskflip"):
        diskflip.Simulation(diskflip.preset("abp-dilute"), positions=[[0, 0], [1, 1], [0, 1.5]])
    assert "system.n = 10000 is not used" in caplog.text
    assert "drawn at random" in caplog.text
    assert capfd.readouterr() == ("", "")


def said_by(call, caplog):
    """Every note, warning and error."""
    with caplog.at_level(logging.INFO, "diskflip"), warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            call()
        except ValueError as error:
            caught.append(warnings.WarningMessage(error, None, "", 0))
    return "\n".join([*caplog.messages, *(str(each.message) for each in caught)])


def read(text, name="disks.csv", **options):
    Path(name).write_text(text)
    return list(diskflip.read(name, **options))


def record_over_the_start(sim):
    sim.record("out")
    sim.stop_recording()
    settings = {"system": {"start": "out/final.xyz"}}
    diskflip.Simulation(settings).record("out", overwrite=True)


TRACKS = "frame,x,y\n0,1,1\n0,40,50\n0,9,30\n1,1,2\n1,40,49\n1,9,31\n"
TILTED = '1\nLattice="9 0 0 2 9 0 0 0 1" Properties=species:S:1:pos:R:3\nA 3 3 0\n'
SEQUENTIAL = {"system": {"n": 4, "box": [5, 5]}, "solver": {"overlaps": "sequential"}}
ADVICE = {
    "another folder, or give overwrite=True": lambda sim: (Path("a").touch(), sim.record(".")),
    "a--out is not a folder": lambda sim: (Path("a--out").touch(), sim.record("a--out")),
    "choose another folder": record_over_the_start,
    'backend="cuda": ': lambda _: diskflip.Simulation(SEQUENTIAL, backend="cuda"),
    "box=…": lambda _: read(TRACKS),
    "periodic=(False, False)": lambda _: read(TRACKS),
    "dt=…": lambda _: read(TRACKS),
    "diameter=…": lambda _: read(TRACKS),
    "For read, flatten=True": lambda _: read("x,y,z\n1,1,0\n4,4,3\n"),
    "columns=… for read": lambda _: read(TRACKS, columns=["x", "x"]),
    "periodic=(True, True) or": lambda _: read(TILTED, "a.xyz", periodic=(False, True)),
}


@pytest.mark.parametrize("advice", ADVICE)
def test_advice_names_keywords_and_no_option_of_the_command(sim, caplog, advice):
    said = said_by(lambda: ADVICE[advice](sim), caplog)
    assert advice in said
    assert not re.search(r"\B--[a-z]", said)


class Stream(io.StringIO):
    """Stops the run, as Ctrl-C would, once progress has been shown twice."""

    def __init__(self, is_terminal):
        super().__init__()
        self.isatty = lambda: is_terminal

    def write(self, text):
        super().write(text)
        if "left" in text and self.getvalue().count("left") == 2:
            raise KeyboardInterrupt


@pytest.mark.parametrize("place", ["terminal", "notebook", "file"])
def test_progress(sim, monkeypatch, place):
    stream = Stream(place == "terminal")
    monkeypatch.setattr(sys, "stderr", stream)
    if place == "notebook":
        monkeypatch.setitem(sys.modules, "ipykernel", object())
    for name in "DELAY", "BAR_INTERVAL", "LINE_INTERVAL":
        monkeypatch.setattr(_progress, name, 0)
    with pytest.raises(KeyboardInterrupt):
        sim.run(10**12)
    shown = stream.getvalue()
    first, second = map(int, re.findall(r"(\d+)/1000000000000 steps, .*? left", shown))
    assert 0 < first <= second <= sim.step
    if place == "file":
        assert "\r" not in shown
    else:
        assert re.fullmatch(r"(\r\[\.{20}\][^\r\n]*)+\r +\r", shown)


def test_progress_can_be_hidden(sim, monkeypatch, capsys):
    for name in "DELAY", "LINE_INTERVAL":
        monkeypatch.setattr(_progress, name, 0)
    sim.run(20_000, progress=False)
    assert capsys.readouterr() == ("", "")
