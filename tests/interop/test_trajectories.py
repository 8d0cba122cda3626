"""`diskflip analyze` on trajectories that LAMMPS, trackpy, gsd and NumPy have just written."""

import gzip
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gsd.hoomd
import numpy as np
import pandas as pd
import pytest
import trackpy
from numpy.testing import assert_allclose

Analyze = Callable[..., tuple[Callable[[str], Any], str]]

LAMMPS = """
dimension 2
boundary {boundary} p
lattice sq 0.4
region box block -4 4 0 8 -0.25 0.25
create_box 1 box
create_atoms 1 box
displace_atoms all move 0.5 0.5 0
mass 1 1
pair_style lj/cut 1.1225
pair_coeff 1 1 1 1
atom_modify sort 100 2.0
velocity all create 1.0 7
fix 1 all nve
fix 2 all enforce2d
{walls}
dump 1 all atom 150 atom.dump
dump 2 all custom 150 xy.dump id type x y
dump 3 all custom 150 xu.dump id type xu yu
dump 4 all custom 150 images.dump id type x y ix iy
dump 5 all atom 150 packed.dump.gz
dump 6 all atom 150 frames/dump.*
run 9000
"""


@pytest.fixture(scope="module", params=["p p", "p f"])
def lammps(request: pytest.FixtureRequest, tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("lammps")
    (folder / "frames").mkdir()
    walls = "fix 3 all wall/reflect ylo EDGE yhi EDGE" if "f" in request.param else ""
    (folder / "in.lmp").write_text(LAMMPS.format(boundary=request.param, walls=walls))
    program = Path(sys.executable).with_name("lmp")
    subprocess.run([program, "-in", "in.lmp"], cwd=folder, check=True, timeout=120)
    return folder


def plain_msd(paths: Any) -> list[float]:
    """Average over every disk and origin of frames × disks × 2, with NaN for an absent disk."""
    moves = (paths[lag:] - paths[: len(paths) - lag] for lag in range(len(paths)))
    return [np.nanmean(np.sum(move**2, axis=2)) for move in moves]


def test_every_lammps_dump_gives_one_msd(analyze: Analyze, lammps: Path) -> None:
    frames = (lammps / "xu.dump").read_text().split("ITEM: TIMESTEP\n")[1:]
    rows = [np.loadtxt(frame.splitlines()[8:]) for frame in frames]
    paths = np.array([frame[np.argsort(frame[:, 0]), 2:] for frame in rows])
    assert np.ptp(paths[:, :, 0]) > 25
    names = ["atom.dump", "xy.dump", "xu.dump", "images.dump", "packed.dump.gz", "frames"]
    for files in [[lammps / name] for name in names] + [sorted(lammps.glob("frames/*"))]:
        table, messages = analyze(*files, "--dt", "0.005")
        assert_allclose(table("msd")["time"], 0.75 * np.arange(61))
        assert_allclose(table("msd")["msd"], plain_msd(paths), rtol=1e-4)
        assert ("no image counts" in messages) != (files[0].name in ["xu.dump", "images.dump"])
        assert ("closed side" in messages) == ("pp ff" in frames[0])
    table, _ = analyze(lammps / "atom.dump", "--every", "30")
    assert_allclose(table("msd")["msd"], plain_msd(paths[::30]), rtol=1e-4)


def walkers() -> Any:
    """Forty frames of 36 disks that keep apart, in pixels."""
    random = np.random.default_rng(2)
    grid = np.array([[x, y] for x in range(6) for y in range(6)])
    return 60.0 * grid + random.normal(0, 0.8, (40, 36, 2)).cumsum(axis=0)


def link(paths: Any) -> Any:
    frames = np.repeat(np.arange(len(paths)), paths.shape[1])
    spots = pd.DataFrame({"y": paths[..., 1].ravel(), "x": paths[..., 0].ravel(), "frame": frames})
    trackpy.quiet()
    tracks = trackpy.link(spots.dropna().sample(frac=1, random_state=0), 12, memory=3)
    return trackpy.filter_stubs(tracks, 2)


@pytest.mark.parametrize(("scale", "options"), [(1, ""), (2e-7, "--periodic false,false")])
def test_trackpy(analyze: Analyze, tmp_path: Path, scale: float, options: str) -> None:
    tracks = link(walkers())
    theirs = trackpy.emsd(tracks.reset_index(drop=True), mpp=scale, fps=25, max_lagtime=39)
    tracks[["x", "y"]] *= scale
    tracks.to_csv(tmp_path / "tracks.csv")
    table, _ = analyze(
        tmp_path / "tracks.csv", "--dt=0.04", f"--diameter={11 * scale}", *options.split()
    )
    assert_allclose(table("msd")["time"][1:], theirs.index)
    assert_allclose(table("msd")["msd"][1:], theirs, rtol=1e-7)


def test_trackpy_with_disks_that_come_and_go(analyze: Analyze, tmp_path: Path) -> None:
    paths = walkers()
    paths[:15, :8] = paths[22:, 8:16] = paths[10:12, 20:26] = np.nan
    tracks = link(paths)
    tracks.to_csv(tmp_path / "tracks.csv.gz")
    np.save(tmp_path / "tracks.npy", paths)
    theirs = trackpy.emsd(tracks.reset_index(drop=True), mpp=1, fps=1, max_lagtime=10)
    np.save(tmp_path / "records.npy", tracks.to_records(index=False))
    for name in ["tracks.csv.gz", "tracks.npy", "records.npy"]:
        msd = analyze(tmp_path / name, "--periodic=false,false", "--diameter=11")[0]("msd")["msd"]
        assert_allclose(msd, plain_msd(paths), rtol=1e-8)
        # trackpy weights a track by its independent moves, and diskflip by all of them.
        assert_allclose(msd[1:11], theirs, rtol=0.02)


@pytest.mark.parametrize(("kind", "order"), [("<f4", "C"), (">f8", "F"), ("<i2", "F")])
def test_numpy_arrays(analyze: Analyze, tmp_path: Path, kind: str, order: Any) -> None:
    paths = np.asarray(walkers()[:4] - 100, dtype=kind, order=order)
    np.save(tmp_path / "film.npy", paths)
    table, _ = analyze(tmp_path / "film.npy", "--diameter=30")
    assert_allclose(table("msd")["msd"], plain_msd(paths.astype(float)), rtol=1e-8)
    np.save(tmp_path / "state.npy", paths[0])
    assert len(analyze(tmp_path / "state.npy", "--diameter=30")[0]("particles")) == 36


@pytest.mark.parametrize("index", [False, True])
def test_pandas_without_names(analyze: Analyze, tmp_path: Path, index: bool) -> None:
    pd.DataFrame(walkers()[0]).to_csv(tmp_path / "state.csv", index=index)
    assert len(analyze(tmp_path / "state.csv", "--diameter=30")[0]("particles")) == 36


@pytest.mark.parametrize("images", ["all", "first", "none"])
def test_gsd_with_and_without_images(analyze: Analyze, tmp_path: Path, images: str) -> None:
    paths = walkers()[:, :, ::-1] * 0.5
    crossings, inside = np.divmod(np.pad(paths, [(0, 0), (0, 0), (0, 1)]) + 6, 12)
    with gsd.hoomd.open(tmp_path / "film.gsd", "w") as trajectory:
        for index, centres in enumerate(inside - 6):
            frame = gsd.hoomd.Frame()
            frame.configuration.box = [12, 12, 0, 0, 0, 0]
            frame.particles.N, frame.particles.position = len(centres), centres
            if images == "all" or (images == "first" and index == 0):
                frame.particles.image = crossings[index]
            trajectory.append(frame)
    (tmp_path / "film.gsd.gz").write_bytes(gzip.compress((tmp_path / "film.gsd").read_bytes()))
    table, messages = analyze(tmp_path / "film.gsd.gz")
    assert_allclose(table("msd")["msd"], plain_msd(paths), rtol=1e-5)
    assert ("no image counts" in messages) == (images != "all")


def test_gsd_leaves_out_what_has_its_default(analyze: Analyze, tmp_path: Path) -> None:
    """Walkers that set out from the middle of a unit box."""
    paths = (walkers()[:5] - walkers()[0]) / 100
    with gsd.hoomd.open(tmp_path / "film.gsd", "w") as trajectory:
        for centres in paths:
            frame = gsd.hoomd.Frame()
            frame.configuration.box = [1, 1, 1, 0, 0, 0]
            frame.particles.N = len(centres)
            frame.particles.position = np.pad(centres, [(0, 0), (0, 1)])
            trajectory.append(frame)
        for chunk in ["configuration/box", "particles/position"]:
            trajectory.flush()
            assert not trajectory.file.chunk_exists(0, chunk)
    table, messages = analyze(tmp_path / "film.gsd", "--diameter=0.01")
    assert_allclose(table("msd")["msd"], plain_msd(paths), rtol=1e-5)
    assert "default, 1 \u00d7 1" in messages
