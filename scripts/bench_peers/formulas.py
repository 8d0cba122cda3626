"""The rows that time formulas."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from .diskflip import Work
from .lammps import Job
from .results import Bench, Row, per_disk
from .works import ABP_DILUTE, HARD_DISKS, SHORT_C2

DISKS = 2**16

# Each is mu of the first species times alpha of the second.
C2_CHARGES = {("A", "A"): 1, ("A", "B"): -1, ("B", "A"): -2, ("B", "B"): 2}
C2_PAIRS = ",".join(
    f"{{on='{on}',from='{source}',cutoff=2.5,force='{charge}/r^6'}}"
    for (on, source), charge in C2_CHARGES.items()
)

# A number density of 0.6. The potential is 43 kT at the hard core, so no disk gets there.
LENNARD_JONES = Work(
    "lennard-jones",
    "hard-disks",
    (
        "species.A.diameter=0.8",
        "system.packing_fraction=0.3016",
        "pair.cutoff=2.5",
        "pair.energy=4*((1/r)^12-(1/r)^6)",
    ),
    warm_up=5000,
    largest_warmed=2**14,
)

# Both are weak, so that the state, and with it the work of the contacts, stays as it is.
TRAP = "field.force=[-1e-3*(x-Lx/2),-1e-3*(y-Ly/2)]"
LIGHT = "field.speed=0.01*sin(8*pi*x/Lx)*sin(8*pi*y/Ly)"


def against_built_in(bench: Bench, title: str, work: Work, *changes: str) -> Row:
    start = bench.diskflip.warm_state(work, DISKS)

    def seconds(side: Work) -> float:
        return bench.diskflip.time_steps(side, start, 300).step_seconds

    ours, plain = bench.medians(partial(seconds, work.changed(*changes)), partial(seconds, work))
    against = f"{'Built in' if work is SHORT_C2 else 'Without it'}: {per_disk(plain, DISKS)}"
    return Row(title, per_disk(ours, DISKS), against, ours / plain)


def short_law(bench: Bench) -> Iterator[Row]:
    title = "Short-law c2 as four formulas, 65 536 disks"
    yield against_built_in(bench, title, SHORT_C2, "force.law=none", f"pair=[{C2_PAIRS}]")


def fields(bench: Bench) -> Iterator[Row]:
    yield against_built_in(bench, "`hard-disks` in a trap, 65 536 disks", HARD_DISKS, TRAP)
    swimmers = replace(ABP_DILUTE, largest_warmed=2**14)
    yield against_built_in(bench, "`abp-dilute` in a light pattern, 65 536 disks", swimmers, LIGHT)


def lennard_jones(bench: Bench) -> Iterator[Row]:
    n, job = 750, Job("lj.lmp", dt=1e-4, settling=20, steps=6000)
    start, cores = bench.diskflip.warm_state(LENNARD_JONES, n), (0.8, 0.1)

    def seconds(core: float) -> float:
        packing = f"system.packing_fraction={0.3016 * (core / 0.8) ** 2}"
        work = LENNARD_JONES.changed(f"species.A.diameter={core}", packing)
        return bench.diskflip.time_steps(work, start, 12_000).step_seconds

    theirs, *each = bench.medians(
        lambda: bench.lammps.time(job, start).step_seconds, *(partial(seconds, c) for c in cores)
    )
    for core, ours in zip(cores, each, strict=True):
        title = f"Lennard-Jones cut at 2.5, density 0.6, 750 disks with a core of {core}"
        yield Row(title, per_disk(ours, n), f"LAMMPS: {per_disk(theirs, n)}", theirs / ours)
