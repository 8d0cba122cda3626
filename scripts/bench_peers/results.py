"""Taking medians in alternation, and setting them beside their targets."""

import statistics
from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from pathlib import Path

from .diskflip import Diskflip
from .lammps import Lammps


@dataclass(frozen=True)
class Bench:
    """What the rows work with."""

    folder: Path
    diskflip: Diskflip
    lammps: Lammps
    repeats: int
    # Paragraphs to go under the table.
    notes: list[str] = field(default_factory=list)

    def medians(self, *sides: Callable[[], float]) -> list[float]:
        """Runs the sides in turn, so that a slow spell of the machine falls on all alike."""
        turns = [[side() for side in sides] for _ in range(self.repeats)]
        return [statistics.median(values) for values in zip(*turns, strict=True)]


@dataclass(frozen=True)
class Row:
    work: str
    measured: str
    against: str
    result: float
    unit: str = "×"
    at_least: float | None = None
    at_most: float | None = None

    def line(self) -> str:
        target, met = "", ""
        if self.at_least is not None:
            target = f"≥ {figure(self.at_least)}{self.unit}"
            met = "yes" if self.result >= self.at_least else "**no**"
        if self.at_most is not None:
            target = f"≤ {figure(self.at_most)}{self.unit}"
            met = "yes" if self.result <= self.at_most else "**no**"
        result = figure(self.result) + self.unit
        return table_line([self.work, self.measured, self.against, result, target, met])


def figure(value: float) -> str:
    """Three significant digits, with no exponent."""
    return f"{float(f'{value:.3g}'):f}".rstrip("0").rstrip(".")


def per_disk(seconds: float, n: int) -> str:
    return f"{figure(1e9 * seconds / n)} ns a disk"


def duration(seconds: float) -> str:
    return f"{figure(seconds)} s" if seconds >= 1 else f"{figure(1e3 * seconds)} ms"


def table_line(cells: Iterable[str]) -> str:
    return "| " + " | ".join(cells) + " |"


def table(headings: list[str], lines: Iterable[str]) -> str:
    return "\n".join([table_line(headings), "|---" * len(headings) + "|", *lines])


def markdown(rows: list[Row]) -> str:
    headings = ["Work", "diskflip", "Against", "Result", "Target", "Met"]
    return table(headings, (row.line() for row in rows))
