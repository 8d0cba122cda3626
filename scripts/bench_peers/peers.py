"""The rows that set diskflip beside another program or method."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial

from .diskflip import SETTLING, Diskflip, Work
from .lammps import Job
from .results import Bench, Row, duration, figure, per_disk
from .tools import PEERS, execute
from .works import ABP_DENSE, C0, HARD_DISKS, SHORT_UNIT


@dataclass(frozen=True)
class Side:
    """How diskflip is timed against LAMMPS."""

    title: str
    dt: float
    steps: int


def against_lammps(
    bench: Bench, work: Work, n: int, sides: list[Side], jobs: dict[str, Job]
) -> Iterator[Row]:
    """Each side against each job, for the simulated time of the first side's step."""
    span = sides[0].dt
    overlaps: dict[Job, float] = {}

    def ours(side: Side, build: Diskflip) -> float:
        # Each build makes its own state, since the solver has a say in how clusters pack.
        start = build.warm_state(work, n)
        timing = build.time_steps(work.changed(f"dt={side.dt}"), start, side.steps)
        return timing.step_seconds * span / side.dt

    def theirs(job: Job) -> float:
        outcome = bench.lammps.time(job, bench.diskflip.warm_state(work, n))
        overlaps[job] = outcome.overlap
        return outcome.step_seconds * span / job.dt

    costs = bench.costs(
        {side.title: partial(ours, side) for side in sides},
        partial(per_disk, n=n),
        *(partial(theirs, job) for job in jobs.values()),
    )
    for side, seconds in zip(sides, costs[: len(sides)], strict=True):
        for (name, job), peer in zip(jobs.items(), costs[len(sides) :], strict=True):
            against = f"{name} (deepest overlap {overlaps[job]:.1%}): {per_disk(peer, n)}"
            yield Row(side.title, per_disk(seconds, n), against, peer / seconds)
    ours_timed = " or ".join(f"{side.steps} steps of {side.dt}" for side in sides)
    theirs_timed = " or ".join(
        f"{job.steps} steps of {job.dt} after {job.settling}" for job in jobs.values()
    )
    bench.notes.append(
        f"{sides[0].title}: both start from diskflip's state at t = {figure(work.warm_up * span)}. "
        f"diskflip is timed over {ours_timed}, after {SETTLING} untimed. "
        f"LAMMPS {bench.lammps.version} is timed over {theirs_timed}."
    )


def hard_disks(bench: Bench) -> Iterator[Row]:
    for n in (100, 750, 2**14):
        title, steps = f"`hard-disks`, {n} disks", 8_000_000 // n
        sides = [Side(f"{title}, per step of 1e-4", dt=1e-4, steps=4 * steps)]
        if n == 2**14:
            sides.append(Side(f"{title}, Δt = 1.6e-3, per 1e-4 of time", dt=1.6e-3, steps=steps))
        job = Job("passive.lmp", dt=1e-4, settling=300, steps=steps)
        yield from against_lammps(bench, HARD_DISKS, n, sides, {"LAMMPS, WCA, Δt = 1e-4": job})


def active(bench: Bench) -> Iterator[Row]:
    side = Side("`abp-dense`, t = 90 to 100, per 0.01 of time", dt=0.01, steps=1000)
    # All settle from t = 89 to 90. A tenth of the span suffices for the stiffest springs, whose
    # steps all cost about the same.
    jobs = {
        f"LAMMPS, springs, Δt = {dt}": Job("abp.lmp", dt, round(1 / dt), round(span / dt))
        for dt, span in ((0.01, 10), (0.003, 10), (0.0003, 1))
    }
    return against_lammps(bench, ABP_DENSE, 10_000, [side], jobs)


def short_law(bench: Bench) -> Iterator[Row]:
    side = Side("Short law, charges ±1, 65 536 disks, per step", dt=0.01, steps=300)
    job = Job("short.lmp", dt=0.01, settling=200, steps=300)
    return against_lammps(bench, SHORT_UNIT, 2**16, [side], {"LAMMPS, pair table": job})


def all_pairs(bench: Bench) -> Iterator[Row]:
    n, ceiling = 2**14, bench.folder / "pairs_ceiling"
    options = ["--edition=2024", "-O", "-Ctarget-cpu=native"]
    execute(["rustc", *options, "pairs_ceiling.rs", "-o", str(ceiling)], PEERS)
    title = "All-pairs sum, 16 384 disks, best of 20"

    def rate(seconds: float) -> str:
        return f"{figure(n * n / seconds / 1e9)} G pairs/s"

    ours, theirs = bench.costs(
        {title: lambda build: build.best_all_pairs_seconds(n)},
        rate,
        lambda: n * n / 1e9 / float(execute([ceiling], bench.folder).output.split()[0]),
    )
    yield Row(title, rate(ours), f"`pairs_ceiling.rs`: {rate(theirs)}", 100 * theirs / ours, "%")


def sequential(bench: Bench) -> Iterator[Row]:
    time, start = bench.diskflip.time_steps, bench.diskflip.warm_state(C0, 2**14)
    slow = C0.changed("solver.overlaps=sequential")
    ours, theirs = bench.medians(
        lambda: time(C0, start, 50, threads=2).step_seconds,
        lambda: time(slow, start, 2, warm_up=0, scalar=True).step_seconds,
    )
    against = f"scalar forces and `sequential` correction: {duration(theirs)}"
    yield Row("c0, 16 384 disks, whole step, two threads", duration(ours), against, theirs / ours)
