"""The rows that time walls, unequal disks and shear, each against plain `hard-disks`."""

import math
import random
from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from .diskflip import Work
from .results import Bench, Row, per_disk
from .works import HARD_DISKS

DISKS = 2**16
SEGMENTS = 1000
# At the preset's packing of 0.5.
AREA = DISKS * math.pi / 2
RADIUS = math.sqrt(AREA / math.pi)


def variant(name: str, *changes: str) -> Work:
    """It has warm states of its own."""
    return replace(HARD_DISKS.changed(*changes), name=name)


def against_plain(bench: Bench, works: dict[str, Work], steps: int = 1000) -> Iterator[Row]:
    def seconds(work: Work) -> float:
        start = bench.diskflip.warm_state(work, DISKS)
        return bench.diskflip.time_steps(work, start, steps).step_seconds

    plain, *others = bench.medians(*(partial(seconds, w) for w in [HARD_DISKS, *works.values()]))
    for title, ours in zip(works, others, strict=True):
        against = f"Plain `hard-disks`: {per_disk(plain, DISKS)}"
        yield Row(f"{title}, 65 536 disks", per_disk(ours, DISKS), against, ours / plain)


def dish(name: str, outline: str) -> Work:
    side = 2 * RADIUS + 2
    return variant(name, f"system.box=[{side},{side}]", f"wall=[{{{outline},side='inside'}}]")


def scattered_segments() -> Work:
    """Each is three diameters long."""
    side, draw = math.sqrt(AREA), random.Random(1)
    walls = []
    for _ in range(SEGMENTS):
        x, y, angle = draw.uniform(3, side - 3), draw.uniform(3, side - 3), draw.uniform(0, math.pi)
        far = f"[{x + 3 * math.cos(angle):.3f},{y + 3 * math.sin(angle):.3f}]"
        walls.append(f"{{points=[[{x:.3f},{y:.3f}],{far}]}}")
    return variant("segments", f"system.box=[{side},{side}]", f"wall=[{','.join(walls)}]")


def walls(bench: Bench) -> Iterator[Row]:
    middle, angles = RADIUS + 1, (2 * math.pi * k / SEGMENTS for k in range(SEGMENTS))
    corners = [[middle + RADIUS * math.cos(a), middle + RADIUS * math.sin(a)] for a in angles]
    works = {
        "A round dish": dish("dish", f"center=[{middle},{middle}],radius={RADIUS}"),
        "A dish of 1000 segments": dish("polygon", f"points={corners},closed=true"),
        "1000 scattered segments": scattered_segments(),
    }
    return against_plain(bench, works)


def sizes(bench: Bench) -> Iterator[Row]:
    works = {
        f"{share}% polydispersity": variant(
            f"sizes-{share}", f"species.A.polydispersity={share / 100}"
        )
        for share in (10, 57)
    }
    return against_plain(bench, works)


def shear(bench: Bench) -> Iterator[Row]:
    # A whole unit of strain, so that the timed steps have one remap.
    work = variant("sheared", "deformation.shear=t")
    return against_plain(bench, {"Shear of 1e-4 a step": work}, steps=10_000)
