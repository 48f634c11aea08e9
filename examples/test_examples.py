"""Runs the examples that are not crates, with the installed package and its command."""

import csv
import math
import re
import runpy
import subprocess
import sys
from pathlib import Path

import awkward as ak
import numpy as np
import pytest

import unprescale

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


@pytest.fixture(scope="module")
def dimuon_file(tmp_path_factory):
    path = tmp_path_factory.mktemp("dimuon") / "nano.root"
    printed = run(sys.executable, EXAMPLES / "dimuon/make_events.py", path)
    assert printed in (EXAMPLES / "README.md").read_text(encoding="utf-8")
    return path


def test_the_dimuon_spectrum_is_that_before_the_trigger(dimuon_file):
    printed = run(sys.executable, EXAMPLES / "dimuon/processor.py", dimuon_file)
    rows = list(re.finditer(r"(\d+) to (\d+) GeV: (\d+) ± (\d+) ± \d+ events", printed))
    assert len(rows) == 4
    pt = runpy.run_path(EXAMPLES / "dimuon/make_events.py")["collisions"]()["Muon"].pt
    leading = ak.max(pt[ak.sum(pt > 10, axis=1) >= 2], axis=1)
    for row in rows:
        low, high, count, error = map(int, row.groups())
        true = ak.sum((leading >= low) & (leading < high))
        # The recorded events are among the true ones, so only the lost ones are a matter of chance.
        assert abs(count - true) < 3 * math.sqrt(error**2 - count)
        assert row[0] in (EXAMPLES / "README.md").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore:Missing cross-reference")
def test_the_dimuon_variations_are_those_of_a_moved_threshold(dimuon_file, monkeypatch):
    monkeypatch.syspath_prepend(EXAMPLES / "dimuon")
    from coffea.nanoevents import NanoEventsFactory
    from processor import Dimuons

    def spectrum(threshold):
        text = (EXAMPLES / "dimuon/dimuon.trg").read_text()
        setup = unprescale.loads(text.replace("* threshold", f"* {threshold}"))
        events = NanoEventsFactory.from_root({dimuon_file: "Events"}).events()
        return Dimuons(setup).process(events)["spectrum"]

    nominal, up, down = spectrum("threshold").values()
    above, below = (spectrum(step)["nominal", :].values() for step in (1e-3, -1e-3))
    slope = (above - below) / 2e-3
    np.testing.assert_allclose([up - nominal, nominal - down], [slope, slope], rtol=1e-5)


def test_cpp():
    assert run(EXAMPLES / "cpp/run.sh").strip() == RESULT


def test_the_readme_quotes_the_result():
    assert RESULT in (EXAMPLES / "README.md").read_text(encoding="utf-8")
