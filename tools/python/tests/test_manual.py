"""The Python examples of the manual, as they are printed."""

import awkward as ak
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


def test_the_conversion_to_parquet(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    event = {"run": 1, "luminosityBlock": 2, "Jet_pt": [105.0, 20.0], "HLT_PFJet80": True}
    write_tree(tmp_path / "nano.root", ak.Array([event | {"unread": 0}]))
    (example,) = examples("cms.md")
    exec(example, {})
    assert ak.from_parquet("events.parquet").to_list() == [event]
