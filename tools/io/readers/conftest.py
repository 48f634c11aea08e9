"""The tests of this folder run in a scratch folder, with the `unprescale` command on the PATH."""

import subprocess
from pathlib import Path

import pytest

SETUP = "setup s { var pt; item a { efficiency: 0.5, expected: pt > 10, prescale: 4 } }"


@pytest.fixture
def weigh(tmp_path, monkeypatch):
    """Writes `out.parquet`, and gives the notes. An event with `a` and a `pt` above 10 weighs 8."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments, setup=SETUP, output="out.parquet", status=0):
        Path("s.trg").write_text(setup)
        command = ["unprescale", "weigh", "-q", "s.trg", *arguments, "-o", output]
        done = subprocess.run(command, capture_output=True, text=True)
        assert done.returncode == status, done.stderr
        return done.stderr

    return run
