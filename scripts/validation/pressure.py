"""The hard-disk equation of state, from the virial and from g(r) at contact."""

from dataclasses import dataclass

import numpy as np

from .page import COLORS, MARKERS, Page, panels
from .runs import Lab, mean_and_error

# Z against packing, from the fit of Kolafa and Rottner (2006).
PUBLISHED = {
    0.1: 1.23614,
    0.2: 1.57037,
    0.3: 2.06326,
    0.4: 2.82933,
    0.5: 4.10636,
    0.6: 6.45534,
    0.65: 8.40804,
}
TIME_STEPS = np.array([4e-4, 2e-4, 1e-4, 2.5e-5])
DISKS = 1024
STEPS = 30_000
# These get three times as many steps.
CLOSELY = [0.3, 0.5, 0.65]
CONTACT_RANGE = 1.1


@dataclass
class Point:
    """The runs at one packing. A value comes with its standard error."""

    packing: float
    by_time_step: np.ndarray
    slope: float
    virial: tuple[float, float]
    contact: tuple[float, float]


def contact_value(rdf: np.ndarray) -> float:
    """g(σ⁺), from a parabola through ln g just outside contact."""
    near = rdf[rdf["r"] > 1]
    return float(np.exp(np.polyfit(near["r"] - 1, np.log(near["g"]), 2)[-1]))


def simulate(lab: Lab, packing: float) -> Point:
    melt = {"system.n": DISKS, "system.packing_fraction": packing, "dt": 1e-3, "steps": 30_000}
    run = lab.run(f"z-{packing}-melt", "hard-disks", melt | {"output.every": 0})
    values, contacts = [], []
    for seed, dt in enumerate(TIME_STEPS, round(1000 * packing)):
        # The smallest step weighs most in the extrapolation, and covers the least time.
        steps = STEPS * (3 if dt == TIME_STEPS.min() else 1) * (3 if packing in CLOSELY else 1)
        settings = {"system.start": run.state, "dt": dt, "steps": steps, "seed": seed}
        rdf = ("--skip", 5, "--r-max", CONTACT_RANGE, "--bins", 220, "--k-max", 1)
        settings["output.every"] = steps // 200
        run = lab.run(f"z-{packing}-{dt}", "hard-disks", settings, analyze=rdf)
        values.append(mean_and_error(run.table("log.csv")["compressibility"][5:], blocks=10))
        contacts.append(1 + 2 * packing * contact_value(run.table("rdf.csv")))
    z, errors = np.transpose(values)
    line, covariance = np.polyfit(np.sqrt(TIME_STEPS), z, 1, w=1 / errors, cov="unscaled")
    virial = line[1], np.sqrt(covariance[1, 1])
    return Point(packing, np.array(values), line[0], virial, mean_and_error(np.array(contacts), 4))


def measure(lab: Lab, page: Page) -> None:
    points = lab.each(lambda packing: simulate(lab, packing), PUBLISHED)
    figure, (curve, limit) = panels(2)
    rows = []
    for point, color, marker in zip(points, COLORS, MARKERS, strict=True):
        published, (z, error) = PUBLISHED[point.packing], point.virial
        off, spread = 100 * (z / published - 1), 100 * error / published
        if point.packing in CLOSELY:
            page.require(abs(off) < 1, f"Z at packing {point.packing} is within 1%")
            page.require(spread < 0.3, f"Z at packing {point.packing} is precise enough to tell")
        else:
            page.require(abs(off) < 2, f"Z at packing {point.packing} is within 2%")
        rows.append(
            [
                point.packing,
                f"{published:.3f}",
                f"{z:.3f} ± {error:.3f}",
                f"{off:+.2f} ± {spread:.2f}%",
                "{:.3f} ± {:.3f}".format(*point.contact),
                f"{point.slope / z:.2f}",
            ]
        )
        roots = np.sqrt([0, TIME_STEPS.max()])
        limit.plot(roots, (z + point.slope * roots) / published, color=color, lw=1)
        ratios, errors = point.by_time_step.T / published
        label = f"φ = {point.packing}"
        limit.errorbar(np.sqrt(TIME_STEPS), ratios, errors, fmt=marker, color=color, label=label)
    header = ["φ", "Published Z", "Virial, Δt → 0", "Difference", "1 + 2φ g(σ⁺)", "Slope c"]
    page.table("pressure", header, rows)

    curve.plot(list(PUBLISHED), list(PUBLISHED.values()), "k-", lw=1, label="published")
    virial, virial_errors = np.transpose([point.virial for point in points])
    contact, contact_errors = np.transpose([point.contact for point in points])
    curve.errorbar(list(PUBLISHED), virial, virial_errors, fmt="o", label="virial, Δt → 0")
    curve.errorbar(
        list(PUBLISHED), contact, contact_errors, fmt="s", mfc="none", ms=9, label="g(σ⁺)"
    )
    curve.set(xlabel="packing fraction φ", ylabel="Z = βP/ρ")
    curve.legend()
    limit.axhspan(0.99, 1.01, color="0.92", zorder=0)
    limit.set(xlabel="√(DΔt) / σ", ylabel="Z / published Z", xlim=(0, None))
    limit.locator_params(axis="x", nbins=5)
    limit.legend(ncols=2, fontsize=8, loc="lower left")
    page.figure("pressure", figure)
