"""Runs the examples that are not crates, with the installed package and its command."""

import csv
import math
import subprocess
import sys
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parent
BY_HAND = [1 / 0.1, 1 / 0.55, 1 / 0.2, 1 / 0.6]
RESULT = f"{sum(BY_HAND):.2f} ± {math.hypot(*BY_HAND):.2f} events"


def run(*command):
    done = subprocess.run(command, capture_output=True, encoding="utf-8")
    assert done.returncode == 0, done.stderr
    assert "warning:" not in done.stderr.lower()
    return done.stdout


def test_the_command():
    rows = csv.DictReader(run(EXAMPLES / "command/weigh.sh").splitlines())
    assert [float(row["weight"]) for row in rows] == pytest.approx(BY_HAND, rel=1e-12)


def test_python():
    assert run(sys.executable, EXAMPLES / "python/weigh.py").strip() == RESULT


def test_cpp():
    assert run(EXAMPLES / "cpp/run.sh").strip() == RESULT


def test_the_readme_quotes_the_result():
    assert RESULT in (EXAMPLES / "README.md").read_text(encoding="utf-8")
