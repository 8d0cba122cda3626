"""The error of `carry` against the time step, in paired runs, and its steadiness in long ones."""

from itertools import product

import numpy as np

from .page import Page, panels
from .runs import Lab, Run, lasting

SYSTEMS: dict[str, tuple[str, dict[str, object]]] = {
    "`abp-dense`": ("abp-dense", {"system.n": 1024}),
    "The same with D = 0.0033": ("abp-dense", {"system.n": 1024, "species.A.diffusion": 0.0033}),
    "c1": ("c1", {"system.n": 512}),
    "c3": ("c3", {"system.n": 512}),
}
LONG_STEPS = 100_000
STATES, DISKS, DURATION = 12, 400, 3
STEPS = [0.04, 0.02, 0.01, 0.005, 0.0025]
LIMIT = ("reflect", 0.0002)
COLUMNS = {"swim_speed": "Swim speed", "pressure_contact": "Contact pressure"}


def measure(lab: Lab, page: Page) -> None:
    converge(lab, page)

    def endure(name: str) -> Run:
        preset, settings = SYSTEMS[name]
        length = {"steps": LONG_STEPS, "output.every": 0}
        return lab.run(f"carry-{list(SYSTEMS).index(name)}", preset, settings | length)

    rows = []
    for name, run in zip(SYSTEMS, lab.each(endure, SYSTEMS), strict=True):
        largest, halved = run.summary["largest_correction"], run.summary["halved_steps"]
        page.require(largest < 0.5 and halved == 0, f"{name}: carry does not explode")
        rows.append(
            [name, f"{run.summary['overlap_rounds_per_step']:.1f}", f"{largest:.2f}", halved]
        )
    page.table(
        "carry-long", ["System", "Sweeps per step", "Largest correction", "Halved steps"], rows
    )


def converge(lab: Lab, page: Page) -> None:
    """The headings are held, so that runs with different steps have the same noise: none."""

    def form(seed: int) -> Run:
        settings = {"system.n": DISKS, "seed": seed} | lasting(10, 0.01)
        return lab.run(f"carry-state-{seed}", "abp-dense", settings)

    states = lab.each(form, range(STATES))

    def go_on(case: tuple[tuple[str, float], int]) -> list[float]:
        (method, dt), seed = case
        settings: dict[str, object] = {
            "system.start": states[seed].state,
            "solver.overlaps": method,
        }
        settings |= {"species.A.rotational_diffusion": 0} | lasting(DURATION, dt)
        row = lab.run(f"carry-{seed}-{method}-{dt}", "abp-dense", settings).table("log.csv")[-1]
        return [row[column] for column in COLUMNS]

    solvers = [LIMIT, *(("carry", dt) for dt in STEPS)]
    found = np.array(lab.each(go_on, product(solvers, range(STATES)))).reshape(-1, STATES, 2)
    excess = 100 * (found[1:] - found[0]) / found[0].mean(axis=0)
    means, errors = excess.mean(axis=1), excess.std(axis=1, ddof=1) / np.sqrt(STATES)
    sizes = np.sqrt((excess**2).mean(axis=1))

    figure, (biases, scatters) = panels(2)
    for k, title in enumerate(COLUMNS.values()):
        biases.errorbar(STEPS, means[:, k], errors[:, k], fmt="o-", label=title)
        scatters.loglog(STEPS, sizes[:, k], "o-")
        usual = STEPS.index(0.01)
        page.require(abs(means[usual, k]) < 3 and errors[usual, k] < 1.5, f"{title} is within 3%")
        page.require(sizes[-1, k] < sizes[0, k] / 3, f"the error of {title} falls with the step")
    biases.axhline(0, color="black", lw=0.5)
    biases.set(xscale="log", xlabel="vΔt / σ", ylabel="mean error / %")
    biases.legend()
    scatters.set(xlabel="vΔt / σ", ylabel="rms error of one run / %")
    page.figure("carry", figure)
    rows = [
        [dt, *(f"{mean:+.2f} ± {error:.2f}%" for mean, error in zip(*pair, strict=True))]
        for dt, *pair in zip(STEPS, means, errors, strict=True)
    ]
    page.table("carry", ["vΔt/σ", *COLUMNS.values()], rows)
