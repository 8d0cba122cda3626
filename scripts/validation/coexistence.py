"""The densities of the gas and the dense phase of swimmers, from a slab in a long periodic box."""

from pathlib import Path

import numpy as np

from .page import Page, panels
from .runs import Lab, lasting, mean_and_error

LENGTH, WIDTH = 120, 30
# Pe = 3v/(σ D_r), with v = σ = 1.
PECLETS = [100, 200]
DURATION, INTERVAL, SKIP = 2400, 5, 120
# Each phase is measured within this distance of its middle.
REACH = 10
BLOCKS = 6
# The slab sometimes splits. It counts as whole while the longest density wave has this share of its
# greatest height.
WHOLE = 0.85


def write_slab(path: Path) -> None:
    """A crystal that fills the middle three fifths of the box, with nothing beside it."""
    rows, columns = 28, 80
    centres = [
        (24 + 0.9 * column, WIDTH * (row + column % 2 / 2) / rows)
        for column in range(columns)
        for row in range(rows)
    ]
    headings = np.random.default_rng(1).uniform(-np.pi, np.pi, len(centres))
    header = f'Lattice="{LENGTH} 0 0 0 {WIDTH} 0 0 0 1" Properties=type:S:1:pos:R:3:theta:R:1'
    lines = [f"A {x} {y} 0 {heading}" for (x, y), heading in zip(centres, headings, strict=True)]
    path.write_text("\n".join([str(len(lines)), header, *lines, ""]))


def from_the_middle(lab: Lab, start: Path, peclet: int) -> tuple[np.ndarray, np.ndarray]:
    """The times at which the slab is whole, and each disk's x from its middle, which wanders."""
    settings: dict[str, object] = {"system.start": start}
    settings["species.A.rotational_diffusion"] = 3 / peclet
    settings["species.A.diffusion"] = 1 / peclet
    run = lab.run(f"slab-{peclet}", "abp-dense", settings | lasting(DURATION, 0.01, INTERVAL))
    phases = np.exp(2j * np.pi * run.positions()[SKIP:, :, 0] / LENGTH)
    wave = phases.mean(axis=1)
    (whole,) = np.nonzero(abs(wave) > WHOLE * abs(wave).max())
    x = np.angle(phases[whole] / wave[whole, None]) * LENGTH / (2 * np.pi)
    return INTERVAL * (SKIP + whole), x


def measure(lab: Lab, page: Page) -> None:
    start = lab.cache / "slab.xyz"
    write_slab(start)
    figure, (profiles, history) = panels(2)
    rows, phases = [], []
    found = lab.each(lambda peclet: from_the_middle(lab, start, peclet), PECLETS)
    for peclet, (times, x) in zip(PECLETS, found, strict=True):
        counts, edges = np.histogram(x, bins=60, range=(-LENGTH / 2, LENGTH / 2))
        profile = counts * np.pi / 4 / (len(x) * WIDTH * np.diff(edges))
        (line,) = profiles.plot((edges[1:] + edges[:-1]) / 2, profile, label=f"Pe = {peclet}")
        row: list[object] = [peclet, f"{len(x) / (DURATION / INTERVAL + 1 - SKIP):.0%}"]
        for within in [abs(x) > LENGTH / 2 - REACH, abs(x) < REACH]:
            packing = within.sum(axis=1) * np.pi / 4 / (2 * REACH * WIDTH)
            phases.append(packing.mean())
            history.plot(times, packing, ".", c=line.get_color(), ms=2)
            row.append("{:.3f} ± {:.3f}".format(*mean_and_error(packing, BLOCKS)))
        rows.append(row)
    gases, liquids = np.reshape(phases, (-1, 2)).T
    # A slab loses disks as they turn, and gains them as they swim, so its gas thins as 1/Pe.
    page.require(
        0.7 < gases[1] * PECLETS[1] / (gases[0] * PECLETS[0]) < 1.3, "the gas thins as 1/Pe"
    )
    page.require(
        all((liquids > 0.8) & (liquids < np.pi / 12**0.5)), "the slab is nearly close-packed"
    )
    page.table("coexistence", ["Pe", "Frames used", "φ of the gas", "φ of the dense phase"], rows)
    profiles.set(xlabel="x from the middle of the slab / σ", ylabel="φ", ylim=(0, 0.95))
    profiles.legend()
    history.set(xlabel="time", ylabel="φ of each phase", ylim=(0, 0.95))
    page.figure("coexistence", figure)
