"""The rows that set diskflip beside another program or method."""

from collections.abc import Iterator
from functools import partial

from .diskflip import Work
from .lammps import Job
from .results import Bench, Row, duration, figure, per_disk
from .tools import PEERS, execute
from .works import ABP_DENSE, C0, HARD_DISKS, SHORT_UNIT


def against_lammps(
    bench: Bench,
    title: str,
    work: Work,
    size: tuple[int, float, int],
    jobs: list[tuple[str, Job, float]],
) -> Iterator[Row]:
    """Compares the time for one of diskflip's steps; `size` is its disks, dt and timed steps."""
    n, dt, steps = size
    start = bench.diskflip.warm_state(work, n)
    overlaps: dict[Job, float] = {}

    def theirs(job: Job) -> float:
        outcome = bench.lammps.time(job, start)
        overlaps[job] = outcome.overlap
        return outcome.step_seconds * dt / job.dt

    ours, *others = bench.medians(
        lambda: bench.diskflip.time_steps(work, start, steps).step_seconds,
        *(partial(theirs, job) for _, job, _ in jobs),
    )
    for (name, job, target), seconds in zip(jobs, others, strict=True):
        against = f"{name} ({overlaps[job]:.0%} overlaps): {per_disk(seconds, n)}"
        yield Row(title, per_disk(ours, n), against, seconds / ours, at_least=target)
    theirs_timed = "; ".join(
        f"{name} settles for {job.settling} steps of {job.dt} and is timed over {job.steps}"
        for name, job, _ in jobs
    )
    bench.notes.append(
        f"{title}: both start from diskflip's state at t = {figure(work.warm_up * dt)}. "
        f"diskflip is timed over {steps} steps of {dt}; {theirs_timed} ({bench.lammps.version})."
    )


def hard_disks(bench: Bench) -> Iterator[Row]:
    job = Job("passive.lmp", dt=1e-4, settling=500, steps=600)
    title = "`hard-disks`, 65 536 disks, per step"
    return against_lammps(bench, title, HARD_DISKS, (2**16, 1e-4, 1000), [("LAMMPS", job, 4)])


def active(bench: Bench) -> Iterator[Row]:
    # A tenth of the span suffices for the stiff core, whose steps all cost about the same.
    stiff = Job("abp.lmp", dt=0.0002, settling=2500, steps=5000, eps=15)
    soft = Job("abp.lmp", dt=0.003, settling=3333, steps=3333, eps=0.041667)
    title = "`abp-dense`, t = 90 to 100, per 0.01 of time"
    jobs = [("LAMMPS, stiff", stiff, 20), ("LAMMPS, soft", soft, 1.5)]
    return against_lammps(bench, title, ABP_DENSE, (10_000, 0.01, 1000), jobs)


def short_law(bench: Bench) -> Iterator[Row]:
    job = Job("short.lmp", dt=0.01, settling=200, steps=300, eps=0.2)
    title = "Short law, charges ±1, 65 536 disks, per step"
    return against_lammps(bench, title, SHORT_UNIT, (2**16, 0.01, 300), [("LAMMPS", job, 3)])


def all_pairs(bench: Bench) -> Iterator[Row]:
    n, ceiling = 2**14, bench.folder / "pairs_ceiling"
    options = ["--edition=2024", "-O", "-Ctarget-cpu=native"]
    execute(["rustc", *options, "pairs_ceiling.rs", "-o", str(ceiling)], PEERS)
    ours, theirs = bench.medians(
        lambda: n * n / bench.diskflip.best_all_pairs_seconds(n) / 1e9,
        lambda: float(execute([ceiling], bench.folder).output.split()[0]),
    )
    yield Row(
        "All-pairs sum, 16 384 disks, best of 20",
        f"{figure(ours)} G pairs/s",
        f"`pairs_ceiling.rs`: {figure(theirs)} G pairs/s",
        100 * ours / theirs,
        unit="%",
        at_least=90,
    )


def baseline(bench: Bench) -> Iterator[Row]:
    time, start = bench.diskflip.time_steps, bench.diskflip.warm_state(C0, 2**14)
    sequential = C0.changed("solver.overlaps=sequential")
    ours, theirs = bench.medians(
        lambda: time(C0, start, 50, threads=2).step_seconds,
        lambda: time(sequential, start, 2, scalar=True).step_seconds,
    )
    yield Row(
        "c0, 16 384 disks, whole step, two threads",
        duration(ours),
        f"scalar forces and `sequential` correction: {duration(theirs)}",
        theirs / ours,
        at_least=100,
    )
