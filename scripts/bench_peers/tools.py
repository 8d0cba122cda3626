"""Running other programs."""

import os
import shlex
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PEERS = ROOT / "benches/peers"

Command = Sequence[str | int | float | Path]


class ToolError(Exception):
    """A program failed, or did not do the work that was asked of it."""


@dataclass(frozen=True)
class Finished:
    """What a program printed on either stream, and what it took."""

    output: str
    seconds: float
    peak_bytes: int


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def execute(command: Command, folder: Path, variables: Mapping[str, str] | None = None) -> Finished:
    words = [str(word) for word in command]
    began = time.perf_counter()
    try:
        process = subprocess.Popen(
            words,
            cwd=folder,
            env={**os.environ, **(variables or {})},
            stdin=subprocess.DEVNULL,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
        )
    except OSError as error:
        raise ToolError(f"cannot start {words[0]}: {error.strerror}") from error
    with process:
        output = process.stdout.read() if process.stdout else ""
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode = os.waitstatus_to_exitcode(status)
    seconds = time.perf_counter() - began
    if process.returncode != 0:
        ending = "\n".join(output.splitlines()[-12:])
        raise ToolError(f"{shlex.join(words)} ended with status {process.returncode}:\n{ending}")
    return Finished(output, seconds, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024))
