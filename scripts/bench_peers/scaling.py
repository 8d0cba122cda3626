"""The rows that set diskflip beside itself: threads, ranks, sizes and options."""

import math
import statistics
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from .diskflip import Diskflip, Timing, Work
from .results import Bench, Cost, Row, duration, figure, megabytes, per_disk, table, table_line
from .tools import ToolError
from .works import ABP_DENSE, ABP_DILUTE, C0, C2, C2_EWALD, C3_EWALD, HARD_DISKS, SHORT_C2

MILLION = 2**20
EWALD_STEP = "Ewald step, c2, 2^20 disks, `accuracy` 1e-4, two threads"


def step(
    work: Work, start: Path | int, steps: int, threads: int = 1, warm_up: int | None = None
) -> Cost:
    def seconds(build: Diskflip) -> float:
        return build.time_steps(work, start, steps, threads=threads, warm_up=warm_up).step_seconds

    return seconds


def repeated(bench: Bench, run: Callable[[Diskflip], Timing]) -> list[list[Timing]]:
    """Each build's runs, made in alternation."""
    turns = [[run(build) for build in bench.builds] for _ in range(bench.repeats)]
    return [list(runs) for runs in zip(*turns, strict=True)]


def squeezed_clusters(bench: Bench) -> Iterator[Row]:
    n, title = 2**13, "c3 with Ewald, 8192 disks, steps 2400 to 2800"

    def side(build: Diskflip) -> float:
        # Each build makes its own state, since the solver has a say in how clusters pack.
        return build.time_steps(C3_EWALD, build.warm_state(C3_EWALD, n), 400).step_seconds

    (seconds,) = bench.costs({title: side}, partial(per_disk, n=n))
    yield Row(title, per_disk(seconds, n), "", None)


def long_law(bench: Bench) -> Iterator[Row]:
    title = "c0, 16 384 disks, whole step, two threads"
    start = bench.diskflip.warm_state(C0, 2**14)
    (seconds,) = bench.costs({title: step(C0, start, 50, threads=2)}, duration)
    yield Row(title, duration(seconds), "", None)


def threads(bench: Bench) -> Iterator[Row]:
    for name, work, n, steps in (
        ("`hard-disks`", HARD_DISKS, 2**18, 300),
        ("short-law c2", SHORT_C2, 2**18, 60),
        ("`abp-dense`", ABP_DENSE, 10_000, 1000),
    ):
        start = bench.diskflip.warm_state(work, n)
        title = f"Two threads, {name}, {n} disks"
        sides = {
            title: step(work, start, steps, threads=2),
            f"One thread, {name}, {n} disks": step(work, start, steps),
        }
        two, one = bench.costs(sides, partial(per_disk, n=n))
        yield Row(title, per_disk(two, n), f"one: {per_disk(one, n)}", one / two)


def threads_by_size(bench: Bench) -> Iterator[Row]:
    # From the fewest disks at which a second thread starts: below that, both sides run one.
    works = (
        ("`hard-disks`", HARD_DISKS, (16_000, 2**15, 2**16, 2**17)),
        ("`abp-dense`", ABP_DENSE, (8000, 2**14, 2**16)),
        ("short c2", SHORT_C2, (8000, 2**14, 2**16)),
        ("c2", C2, (400, 512, 1024, 2048, 3000, 4096, 8000)),
    )
    ratios: dict[str, float] = {}
    for name, work, sizes in works:
        for n in sizes:
            # About a quarter of a second, after as many steps again from the lattice.
            cost = {HARD_DISKS: n // 3, C2: n + n * n // 300}.get(work, n)
            steps = max(3_000_000 // cost, 10)
            sides = {
                f"{label}, {name}, {n} disks, from the lattice": step(work, n, steps, count, steps)
                for label, count in (("Two threads", 2), ("One thread", 1))
            }
            two, one = bench.costs(sides, partial(per_disk, n=n))
            ratios[f"{name}, {n} disks"] = one / two
    worst = min(ratios, key=ratios.__getitem__)
    yield Row("Two threads at their worst", worst, "one thread", ratios[worst])
    bench.notes.append("The speed of two threads over that of one, soon after a lattice start:")
    lines = (table_line([work, f"{ratio:.2f}"]) for work, ratio in ratios.items())
    bench.notes.append(table(["Work", "Ratio"], lines))


def growth(bench: Bench, name: str, work: Work, power: int, steps: int) -> Row:
    """The time per disk at 2^20 over that at 2^power."""

    def side(n: int) -> Cost:
        seconds = step(work, bench.diskflip.warm_state(work, n), steps * math.isqrt(MILLION // n))
        return lambda build: seconds(build) / n

    title = f"Time per disk at 2^20, {name}"
    sides = {title: side(MILLION), f"Time per disk at 2^{power}, {name}": side(2**power)}
    large, small = bench.costs(sides, partial(per_disk, n=1))
    return Row(title, per_disk(large, 1), f"at 2^{power}: {per_disk(small, 1)}", large / small)


def large(bench: Bench) -> Iterator[Row]:
    yield growth(bench, "`hard-disks`", HARD_DISKS, 16, 100)


def set_up(bench: Bench) -> Iterator[Row]:
    timings = repeated(bench, lambda build: build.time_steps(HARD_DISKS, MILLION, 200))
    setup = [statistics.median(one.setup_seconds for one in runs) for runs in timings]
    steps = [statistics.median(200 * one.step_seconds for one in runs) for runs in timings]
    title = "Set-up at 2^20, `hard-disks`"
    bench.compare(title, setup, duration)
    bench.compare("The first 200 steps at 2^20, `hard-disks`", steps, duration)
    against = f"its first 200 steps: {duration(steps[0])}"
    yield Row(title, duration(setup[0]), against, setup[0] / steps[0])


def peak_memory(bench: Bench, title: str, peaks: list[float]) -> Row:
    bench.compare(title, peaks, lambda peak: f"{figure(peak / MILLION)} B a disk")
    return Row(title, megabytes(peaks[0]), "", peaks[0] / MILLION, " B a disk")


def memory(bench: Bench) -> Iterator[Row]:
    for name, work in (("`hard-disks`", HARD_DISKS), ("short-law c2", SHORT_C2)):
        title = f"Peak memory of a run at 2^20, {name}, set-up and output included"
        runs = (build.run(work, MILLION, 100) for build in bench.builds)
        yield peak_memory(bench, title, [run.whole.peak_bytes for run in runs])


def logging(bench: Bench) -> Iterator[Row]:
    for n, steps in ((2**12, 20_000), (2**16, 3000)):
        start = bench.diskflip.warm_state(HARD_DISKS, n)

        def beside_steps(
            every: int, trajectory: str, build: Diskflip, start: Path = start, steps: int = steps
        ) -> float:
            """A run's time outside its steps, over theirs: a slow spell falls on both."""
            work = HARD_DISKS.changed(f"output.every={every}", f"output.trajectory={trajectory}")
            run = build.run(work, start, steps)
            return 100 * (run.whole.seconds / run.stepping_seconds - 1)

        title = f"`hard-disks`, {n} disks: the cost over the steps'"
        sides: dict[str, Cost] = {
            f"Log every 100 steps, {title}": partial(beside_steps, 100, "false"),
            f"Log and trajectory every 100 steps, {title}": partial(beside_steps, 100, "true"),
            f"Set-up and last files alone, {title}": partial(beside_steps, 0, "false"),
        }
        *shares, neither = bench.costs(sides, lambda share: f"{figure(share)}%")
        for name, share in zip(sides, shares, strict=False):
            against = f"set-up and last files alone: {figure(neither)}%"
            yield Row(name, f"{figure(share)}%", against, share - neither, "%")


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
    title = f"`{free.preset}`, 16 384 disks among {pillars} pinned ones {diameter} times as wide"
    sides = {
        name: step(work, bench.diskflip.warm_state(work, n), 500)
        for name, work in ((title, pinned), (f"`{free.preset}`, without them", free))
    }
    among, without = bench.costs(sides, partial(per_disk, n=n))
    return Row(title, per_disk(among, n), f"without them: {per_disk(without, n)}", among / without)


def obstacles(bench: Bench) -> Iterator[Row]:
    yield among_obstacles(bench, ABP_DILUTE, 0.4, "speed=1.0,rotational_diffusion=0.01")
    yield among_obstacles(bench, HARD_DISKS, 0.5, "diffusion=1.0")


def ewald(bench: Bench) -> Iterator[Row]:
    start = bench.diskflip.warm_state(C2_EWALD, MILLION)
    timings = repeated(bench, lambda build: build.time_steps(C2_EWALD, start, 20, threads=2))
    steps = [statistics.median(one.step_seconds for one in runs) for runs in timings]
    bench.compare(EWALD_STEP, steps, duration)
    yield Row(EWALD_STEP, duration(steps[0]), "", None)
    title = "Peak memory at 2^20, c2 with Ewald, without output"
    yield peak_memory(bench, title, [max(one.peak_bytes for one in runs) for runs in timings])


def ewald_against_all_pairs(bench: Bench) -> Iterator[Row]:
    start = bench.diskflip.warm_state(C2_EWALD, MILLION)
    ours = step(C2_EWALD, start, 20, threads=2)(bench.diskflip)
    exact = step(C2, start, 1, threads=2, warm_up=0)(bench.diskflip)
    against = f"all pairs: {duration(exact)}"
    yield Row(f"{EWALD_STEP}, timed once", duration(ours), against, exact / ours)


def ewald_growth(bench: Bench) -> Iterator[Row]:
    yield growth(bench, "c2 with Ewald", C2_EWALD, 17, 20)


def ewald_crossing(bench: Bench) -> Iterator[Row]:
    last: tuple[int, float] | None = None
    for n in (2**power for power in range(7, 18)):
        steps = max(300_000 // n, 4)
        sides = {
            f"{name}, c2, {n} disks, from the lattice": step(work, n, steps, warm_up=steps)
            for name, work in (("Ewald", C2_EWALD), ("All pairs", C2))
        }
        mesh, exact = bench.costs(sides, duration)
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

    if bench.earlier and not bench.earlier.given_mpi:
        bench.notes.append("Without --earlier-mpi, `mpi` times only this build.")
        bench = replace(bench, earlier=None)

    def side(ranks: int) -> Cost:
        return lambda build: build.run(C0, start, steps, ranks=ranks).stepping_seconds / steps

    title = "Two MPI ranks, c0, 32 768 disks"
    two, one = bench.costs({title: side(2), "One MPI rank, c0, 32 768 disks": side(1)}, duration)
    yield Row(title, duration(two), f"one: {duration(one)}", one / two)
