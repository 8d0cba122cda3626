"""Runs diskflip, and keeps each finished run."""

import hashlib
import json
import os
import shutil
import subprocess
import sys
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

Item = TypeVar("Item")
Result = TypeVar("Result")


def execute(*command: object) -> float:
    """Runs a command that must succeed, and returns the processor seconds that it took."""
    words = [str(word) for word in command]
    with subprocess.Popen(words, stderr=subprocess.PIPE, text=True) as process:
        for line in process.stderr or []:
            if line.startswith(("warning", "error")):
                print(line, end="", file=sys.stderr)
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise subprocess.CalledProcessError(os.waitstatus_to_exitcode(status), words)
    return usage.ru_utime + usage.ru_stime


@dataclass
class Run:
    """The folder of a finished run."""

    binary: Path
    folder: Path

    @property
    def state(self) -> Path:
        return self.folder / "final.xyz"

    @property
    def summary(self) -> dict[str, Any]:
        summary: dict[str, Any] = json.loads((self.folder / "summary.json").read_text())
        return summary

    def table(self, name: str) -> np.ndarray:
        return np.genfromtxt(self.folder / name, delimiter=",", names=True)

    def picture(self, *options: object) -> Path:
        path = self.folder / f"picture{''.join(map(str, options))}.png"
        execute(self.binary, "render", self.folder, "-o", path, *options)
        return path


class Lab:
    """Makes runs on one thread each, unless the same build has made them before."""

    def __init__(self, binary: Path, cache: Path, jobs: int, any_build: bool) -> None:
        self.binary, self.cache = binary.resolve(), cache.resolve()
        self.jobs, self.any_build = jobs, any_build
        self.build = hashlib.sha256(binary.read_bytes()).hexdigest()
        self.seconds = 0.0
        self.cache.mkdir(parents=True, exist_ok=True)

    def each(self, work: Callable[[Item], Result], items: Iterable[Item]) -> list[Result]:
        with ThreadPoolExecutor(self.jobs) as pool:
            return list(pool.map(work, items))

    def run(
        self,
        name: str,
        preset: str,
        settings: dict[str, object],
        analyze: tuple[object, ...] | None = None,
    ) -> Run:
        """Runs a preset with changed settings, and analyses it if given options for that."""
        run = Run(self.binary, self.cache / name)
        changes = [f"--set={key}={value}" for key, value in settings.items()]
        start = settings.get("system.start")
        state = hashlib.sha256(start.read_bytes()).hexdigest() if isinstance(start, Path) else None
        recipe = [preset, changes, state, str(analyze)]

        stamp = run.folder / "validated.json"
        done = json.loads(stamp.read_text()) if stamp.exists() else {}
        if done.get("recipe") != recipe or not (self.any_build or done["build"] == self.build):
            shutil.rmtree(run.folder, ignore_errors=True)
            options = ["--preset", preset, "--threads=1", "--backend=cpu", "-q", *changes]
            seconds = execute(self.binary, "run", *options, "--out", run.folder)
            if analyze is not None:
                seconds += execute(self.binary, "analyze", run.folder, "-q", *analyze)
            done = {"recipe": recipe, "build": self.build, "seconds": seconds}
            stamp.write_text(json.dumps(done))
            print(f"{name}: {done['seconds']:.1f} s", file=sys.stderr)
        self.seconds += done["seconds"]
        return run


def mean_and_error(values: np.ndarray, blocks: int) -> tuple[float, float]:
    """The mean of a correlated series, and its standard error from the means of blocks."""
    means = [block.mean() for block in np.array_split(values, min(blocks, len(values)))]
    return float(values.mean()), float(np.std(means, ddof=1) / np.sqrt(len(means)))
