"""`diskflip analyze` against freud, on a trajectory as the gsd package reads it."""

import os
import subprocess
from pathlib import Path
from typing import Any

import freud
import gsd.hoomd
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

SETTINGS = """
steps = 2000
[system]
n = 600
box = [38.0, 27.0]
[[species]]
name = "A"
fraction = 0.6
speed = 2.0
rotational_diffusion = 0.1
[[species]]
name = "B"
diffusion = 0.05
"""
SKIP = 3


@pytest.fixture(scope="module")
def out(tmp_path_factory: pytest.TempPathFactory) -> Path:
    folder = tmp_path_factory.mktemp("freud")
    (folder / "settings.toml").write_text(SETTINGS)
    program = Path(os.environ["DISKFLIP"]).resolve()
    for command in ["run settings.toml --out out --threads 1", f"analyze out --skip {SKIP}"]:
        subprocess.run([str(program), *command.split()], cwd=folder, check=True, timeout=120)
    return folder / "out"


@pytest.fixture(scope="module")
def frames(out: Path) -> list[Any]:
    with gsd.hoomd.open(out / "trajectory.gsd") as trajectory:
        return list(trajectory[SKIP:])


def table(path: Path) -> Any:
    return np.genfromtxt(path, delimiter=",", names=True, dtype=None, encoding="utf-8")


def system(frame: Any) -> tuple[Any, Any]:
    return freud.Box(*frame.configuration.box[:2], is2D=True), frame.particles.position


@pytest.mark.parametrize("column", ["g", "g_A_A", "g_A_B", "g_B_B"])
def test_rdf(out: Path, frames: list[Any], column: str) -> None:
    rdf = freud.density.RDF(bins=400, r_max=8.0)
    for frame in frames:
        box, points = system(frame)
        names = np.array(frame.particles.types)[frame.particles.typeid]
        first, second = [points[names == name] for name in column.split("_")[1:]] or [points] * 2
        rdf.compute((box, first), None if first.shape == second.shape else second, reset=False)
    ours = table(out / "rdf.csv")
    assert_allclose(ours["r"], rdf.bin_centers, rtol=1e-5)
    # freud works in single precision, so a pair on the edge of a bin may fall either way.
    pairs_per_g = len(frames) * len(first) * len(second) / box.volume * 2 * np.pi * ours["r"] * 0.02
    assert rdf.bin_counts.sum() > 100_000
    assert np.abs(np.cumsum(ours[column] * pairs_per_g - rdf.bin_counts)).max() < 6.5
    assert_allclose(ours[column].mean(), rdf.rdf.mean(), rtol=1e-3)


def test_psi6_and_voronoi_cells(out: Path, frames: list[Any]) -> None:
    cells = freud.locality.Voronoi().compute(system(frames[-1]))
    order = freud.order.Hexatic(k=6).compute(system(frames[-1]), cells.nlist).particle_order
    ours, whole = table(out / "particles.csv"), table(out / "order.csv")[-1]
    assert_array_equal(ours["neighbors"], cells.nlist.neighbor_counts)
    assert_allclose(ours["voronoi_area"], cells.volumes, rtol=2e-5)
    assert_allclose(ours["psi6"], np.abs(order), atol=5e-5)
    for row in whole, table(out / "log.csv")[-1]:
        assert_allclose(row["psi6_global"], np.abs(order.mean()), atol=1e-5)
        assert_allclose(row["psi6_local"], np.abs(order).mean(), atol=1e-5)
        assert_allclose(row["defect_fraction"], np.mean(cells.nlist.neighbor_counts != 6))


def test_clusters(out: Path, frames: list[Any]) -> None:
    clusters = freud.cluster.Cluster().compute(system(frames[-1]), neighbors={"r_max": 1.1})
    labels = table(out / "particles.csv")["cluster"]
    assert 20 < clusters.num_clusters < 500
    assert_array_equal(
        labels[:, None] == labels, clusters.cluster_idx[:, None] == clusters.cluster_idx
    )
    ours = table(out / "clusters.csv")
    assert_array_equal(
        np.repeat(ours["size"], ours["count"]), sorted(map(len, clusters.cluster_keys))
    )


def test_msd(out: Path, frames: list[Any]) -> None:
    positions = np.array([frame.particles.position for frame in frames])
    images = np.array([frame.particles.image for frame in frames])
    assert images.any()
    msd = freud.msd.MSD(system(frames[0])[0], mode="window").compute(positions, images).msd
    ours = table(out / "msd.csv")
    assert_allclose(ours["time"], np.arange(len(frames)))
    assert_allclose(ours["msd"], msd, rtol=1e-4, atol=1e-3)
