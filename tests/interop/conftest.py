"""Runs the program under test, whose path is in $DISKFLIP."""

import os
import subprocess
from collections.abc import Callable
from pathlib import Path

import pytest


@pytest.fixture
def run(tmp_path: Path) -> Callable[[str], Path]:
    """Give a function that runs a settings text in the test's folder and returns its output."""
    program = Path(os.environ["DISKFLIP"]).resolve()

    def run_settings(settings: str) -> Path:
        out = tmp_path / f"out{len(list(tmp_path.glob('out*')))}"
        (tmp_path / "settings.toml").write_text(settings)
        command = [str(program), "run", "settings.toml", "--out", out.name, "--threads", "1"]
        result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
        if result.returncode != 0:
            raise RuntimeError(f"status {result.returncode}: {result.stderr}")
        return out

    return run_settings
