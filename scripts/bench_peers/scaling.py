"""The rows that set diskflip beside itself: threads, ranks, sizes and options."""

import math
import statistics
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from .diskflip import Work
from .results import Bench, Row, duration, figure, per_disk, table, table_line
from .tools import ToolError
from .works import ABP_DENSE, ABP_DILUTE, C0, C2, C2_EWALD, HARD_DISKS, SHORT_C2

MILLION = 2**20


def step(
    bench: Bench, work: Work, start: Path | int, steps: int, threads: int = 1, warm_up: int = 0
) -> float:
    timing = bench.diskflip.time_steps(work, start, steps, threads=threads, warm_up=warm_up)
    return timing.step_seconds


def threads(bench: Bench) -> Iterator[Row]:
    n = 2**18
    for name, work, steps in (("`hard-disks`", HARD_DISKS, 200), ("short-law c2", SHORT_C2, 60)):
        start = bench.diskflip.warm_state(work, n)
        two, one = bench.medians(*(partial(step, bench, work, start, steps, t) for t in (2, 1)))
        title = f"Two threads, {name}, 262 144 disks"
        yield Row(title, per_disk(two, n), f"one: {per_disk(one, n)}", one / two, at_least=1.7)


def threads_by_size(bench: Bench) -> Iterator[Row]:
    # From the fewest disks at which a second thread starts: below that, both sides run one.
    works = (
        ("`hard-disks`", HARD_DISKS, (16_000, 2**15, 2**16, 2**17)),
        ("`abp-dense`", ABP_DENSE, (16_000, 2**15, 2**16)),
        ("short c2", SHORT_C2, (8000, 2**14, 2**16)),
        ("c2", C2, (400, 512, 1024, 2048, 3000, 4096, 8000)),
    )
    ratios: dict[str, float] = {}
    for name, work, sizes in works:
        for n in sizes:
            # About a quarter of a second, after as many steps again from the lattice.
            cost = {HARD_DISKS: n // 3, C2: n + n * n // 300}.get(work, n)
            steps = max(3_000_000 // cost, 10)
            two, one = bench.medians(
                *(partial(step, bench, work, n, steps, t, steps) for t in (2, 1))
            )
            ratios[f"{name}, {n} disks"] = one / two
    worst = min(ratios, key=ratios.__getitem__)
    yield Row("Two threads at their worst", worst, "one thread", ratios[worst], at_least=1)
    bench.notes.append("The speed of two threads over that of one, soon after a lattice start:")
    lines = (table_line([work, f"{ratio:.2f}"]) for work, ratio in ratios.items())
    bench.notes.append(table(["Work", "Ratio"], lines))


def growth(bench: Bench, name: str, work: Work, power: int, steps: int) -> Row:
    """The time per disk at 2^20 over that at 2^power."""

    def side(n: int) -> float:
        start = bench.diskflip.warm_state(work, n)
        return step(bench, work, start, steps * math.isqrt(MILLION // n), warm_up=2) / n

    large, small = bench.medians(partial(side, MILLION), partial(side, 2**power))
    against = f"at 2^{power}: {per_disk(small, 1)}"
    title = f"Time per disk at 2^20, {name}"
    return Row(title, per_disk(large, 1), against, large / small, at_most=1.5)


def large(bench: Bench) -> Iterator[Row]:
    yield growth(bench, "`hard-disks`", HARD_DISKS, 16, 100)


def set_up(bench: Bench) -> Iterator[Row]:
    timings = [bench.diskflip.time_steps(HARD_DISKS, MILLION, 200) for _ in range(bench.repeats)]
    setup = statistics.median(timing.setup_seconds for timing in timings)
    steps = statistics.median(200 * timing.step_seconds for timing in timings)
    against = f"its first 200 steps: {duration(steps)}"
    yield Row("Set-up at 2^20, `hard-disks`", duration(setup), against, setup / steps, at_most=1)


def memory(bench: Bench) -> Iterator[Row]:
    for name, work, limit in (("`hard-disks`", HARD_DISKS, 300), ("short-law c2", SHORT_C2, None)):
        peak = bench.diskflip.run(work, MILLION, 100).whole.peak_bytes
        title = f"Peak memory of a run at 2^20, {name}, set-up and output included"
        yield Row(title, f"{figure(peak / 1e6)} MB", "", peak / MILLION, " B a disk", at_most=limit)


def logging(bench: Bench) -> Iterator[Row]:
    for n, steps in ((2**12, 20_000), (2**16, 3000)):
        start = bench.diskflip.warm_state(HARD_DISKS, n)

        def beside_steps(
            every: int, trajectory: str, start: Path = start, steps: int = steps
        ) -> float:
            """A run's time outside its steps, over theirs: a slow spell falls on both."""
            work = HARD_DISKS.changed(f"output.every={every}", f"output.trajectory={trajectory}")
            run = bench.diskflip.run(work, start, steps)
            return 100 * (run.whole.seconds / run.stepping_seconds - 1)

        log, both, neither = bench.medians(
            partial(beside_steps, 100, "false"),
            partial(beside_steps, 100, "true"),
            partial(beside_steps, 0, "false"),
        )
        for name, share, limit in (("Log", log, 10), ("Log and trajectory", both, None)):
            title = f"{name} every 100 steps, `hard-disks`, {n} disks: the cost over the steps'"
            against = f"set-up and last files alone: {figure(neither)}%"
            yield Row(title, f"{figure(share)}%", against, share - neither, "%", at_most=limit)


def among_obstacles(bench: Bench, free: Work, packing: float, motion: str) -> Row:
    disks, pillars, diameter = 2**14, 16, 20
    n = disks + pillars
    # The disks cover as much of the area that is open to them as they do without obstacles.
    side = math.sqrt(math.pi / 4 * (disks / packing + pillars * diameter**2))
    species = (
        f'species=[{{name="A",{motion}}},'
        f'{{name="B",pinned=true,diameter={diameter},fraction={pillars / n}}}]'
    )
    changes = (species, f"system.box=[{side},{side}]")
    pinned = Work(f"{free.name}-obstacles", free.preset, changes, free.warm_up)
    starts = ((work, bench.diskflip.warm_state(work, n)) for work in (pinned, free))
    among, without = bench.medians(*(partial(step, bench, *start, 500) for start in starts))
    return Row(
        f"`{free.preset}`, 16 384 disks among {pillars} pinned ones {diameter} times as wide",
        per_disk(among, n),
        f"without them: {per_disk(without, n)}",
        among / without,
        at_most=2,
    )


def obstacles(bench: Bench) -> Iterator[Row]:
    yield among_obstacles(bench, ABP_DILUTE, 0.4, "speed=1.0,rotational_diffusion=0.01")
    yield among_obstacles(bench, HARD_DISKS, 0.5, "diffusion=1.0")


def ewald(bench: Bench) -> Iterator[Row]:
    start = bench.diskflip.warm_state(C2_EWALD, MILLION)
    time = partial(bench.diskflip.time_steps, start=start, threads=2)
    timings = [time(C2_EWALD, steps=8, warm_up=1) for _ in range(bench.repeats)]
    ours = statistics.median(timing.step_seconds for timing in timings)
    peak = max(timing.peak_bytes for timing in timings)
    exact = time(C2, steps=1).step_seconds
    title = "Ewald step, c2, 2^20 disks, `accuracy` 1e-4, two threads"
    against = f"all pairs, timed once: {duration(exact)}"
    yield Row(title, duration(ours), against, exact / ours, at_least=100)
    yield Row("Its peak memory, without output", "", "", peak / 1e6, " MB", at_most=1000)


def ewald_growth(bench: Bench) -> Iterator[Row]:
    yield growth(bench, "c2 with Ewald", C2_EWALD, 17, 8)


def ewald_crossing(bench: Bench) -> Iterator[Row]:
    last: tuple[int, float] | None = None
    for n in (2**power for power in range(7, 18)):
        steps = max(300_000 // n, 4)
        sides = (partial(step, bench, work, n, steps, warm_up=steps) for work in (C2_EWALD, C2))
        mesh, exact = bench.medians(*sides)
        lead = math.log(exact / mesh)
        if lead > 0:
            crossing = last[0] * 2 ** (last[1] / (last[1] - lead)) if last else n
            title = "Where Ewald overtakes all pairs, c2, interpolated"
            against = f"all pairs: {duration(exact)}"
            yield Row(title, f"at {n} disks: {duration(mesh)}", against, crossing, " disks")
            return
        last = (n, lead)
    raise ToolError("Ewald is slower than all pairs up to 2^17 disks")


def mpi(bench: Bench) -> Iterator[Row]:
    start, steps = bench.diskflip.warm_state(C0, 2**15), 20

    def side(ranks: int) -> float:
        return bench.diskflip.run(C0, start, steps, ranks=ranks).stepping_seconds / steps

    two, one = bench.medians(partial(side, 2), partial(side, 1))
    title = "Two MPI ranks, c0, 32 768 disks"
    yield Row(title, duration(two), f"one: {duration(one)}", one / two, at_least=1.7)
