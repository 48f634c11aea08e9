"""The Python examples of the manual, as they are printed."""

import runpy
import shlex
import subprocess

import awkward as ak
import numpy as np
import pytest

from cases import CASES, assert_weights, examples, muon_events, read, write_tree


def test_the_python_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "tests").symlink_to(CASES.parent)
    for name in ("nano", "nano_1", "nano_2"):
        write_tree(tmp_path / f"{name}.root", muon_events())
    in_memory, on_dask = examples("python.md")
    names = {}
    exec(in_memory, names)
    assert_weights(names["weights"], "cms_muons")
    exec(on_dask, names)
    expected = read("cms_muons", "expected").inclusion_averaged.sum()
    assert names["tally"].sum == pytest.approx(2 * expected, rel=1e-12)
    assert names["closure"].summary["events"]["seen"] == names["tally"].seen


@pytest.mark.filterwarnings("ignore::RuntimeWarning:coffea", "error::unprescale.EventWarning")
def test_the_coffea_page(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "examples").symlink_to(CASES.parents[1] / "examples")
    script = runpy.run_path("examples/dimuon/make_events.py")
    script["main"]("nano.root")
    weights, histograms, on_dask, simulation = examples("coffea.md")
    names = {}
    exec(weights + histograms, names)
    sums, spectrum = names["sums"], names["spectrum"]
    pairs = ak.sum(ak.sum(script["collisions"]()["Muon"].pt > 10, axis=1) >= 2)
    assert abs(names["weights"].sum() - pairs) < 3 * np.linalg.norm(sums.statistical)
    nominal, up, down = spectrum.values()
    np.testing.assert_allclose(nominal, sums.sums, rtol=1e-12)
    np.testing.assert_allclose(spectrum.variances()[0], sums.statistical**2, rtol=1e-12)
    np.testing.assert_allclose((up - down) / 2, sums.shift("threshold"), rtol=1e-6)

    exec(on_dask, names)
    np.testing.assert_allclose(names["sums"].covariance, sums.covariance, rtol=1e-12)
    assert names["closure"].closes and names["closure"].comparisons

    exec(simulation, names)
    # Below 17 GeV only the path with a prescale of 10 can fire.
    is_low = (names["leading"] < 17).to_numpy() & (names["weights"] > 0)
    assert is_low.any()
    for variation in (None, "trigger_thresholdUp"):
        np.testing.assert_allclose(names["corrections"].weight(variation)[is_low], 0.1, rtol=1e-12)


def test_the_histogram_of_the_page_on_uncertainties(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("detector.trg", "analysis.trg"):
        (tmp_path / name).write_text(*examples("uncertainties.md", f"trg {name}"))
    lines = "".join(examples("uncertainties.md", "console")).splitlines()
    (simulate,) = (line for line in lines if line.startswith("$ unprescale simulate"))
    subprocess.run(shlex.split(simulate)[1:], check=True)
    names = {}
    exec(*examples("uncertainties.md"), names)
    result = names["result"]
    table = np.array([line.split()[5:8] for line in lines if line.endswith("*")], float)
    found = np.transpose([result.sums, result.statistical, result.uncertainty])
    np.testing.assert_allclose(found, table, rtol=5e-6)


def test_the_conversion_to_parquet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    event = {"run": 1, "luminosityBlock": 2, "Jet_pt": [105.0, 20.0], "HLT_PFJet80": True}
    write_tree(tmp_path / "nano.root", ak.Array([event | {"unread": 0}]))
    (example,) = examples("cms.md")
    exec(example, {})
    assert ak.from_parquet("events.parquet").to_list() == [event]
