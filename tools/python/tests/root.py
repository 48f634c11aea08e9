"""The C++ header in ROOT's RDataFrame. `check-root` runs these, and a plain `pytest` does not."""

import subprocess

import awkward as ak
import numpy as np
import pytest
import ROOT

from cases import (
    CASES,
    assert_weights,
    examples,
    method_of,
    muon_events,
    object_events,
    read,
    write_tree,
)

WITH_OBJECTS = ["cms_dimuon", "leptons", "matched_legs", "measured_legs"]


def declare(folder, path):
    setup, runs = folder / "setup.trg", folder / "runs.csv"
    command = ["unprescale", "show", setup, "--as", "cpp", "--runs", runs]
    path.write_bytes(subprocess.check_output(command))
    assert ROOT.gInterpreter.Declare(f'#include "{path}"')


@pytest.fixture(scope="module", autouse=True)
def headers(tmp_path_factory):
    for case in ("cms_muons", "cms_jets", "functions", "turn_ons", *WITH_OBJECTS):
        declare(CASES / case, tmp_path_factory.mktemp("header") / f"{case}.hpp")


def muon_weights(path):
    frame = ROOT.RDataFrame("Events", str(path))
    return frame.Define("weight", ROOT.unprescale.cms_muons.expression()).AsNumpy(["weight"])[
        "weight"
    ]


def test_tree_with_lists(tmp_path):
    assert_weights(muon_weights(write_tree(tmp_path / "events.root", muon_events())), "cms_muons")


def test_the_examples_of_the_manual(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_tree(tmp_path / "nano.root", muon_events())
    # The header is loaded already.
    (tmp_path / "cms_muons.hpp").touch()
    names = {}
    exec(examples("cpp.md")[0], names)
    weights = names["weighed"].AsNumpy(["weight"])["weight"]
    assert_weights(weights, "cms_muons", "exclusion_averaged")
    assert ROOT.gInterpreter.Declare(examples("cpp.md", "cpp")[0])
    assert_weights(ROOT.weighed.Take["double"]("weight").GetValue(), "cms_muons")


@pytest.mark.parametrize("case", ["cms_muons", "cms_dimuon"])
def test_real_nanoaod(data, case):
    frame = ROOT.RDataFrame("Events", str(data / "events/nano_dimuon.root"))
    frame = frame.Define("weight", getattr(ROOT.unprescale, case).expression())
    assert_weights(frame.AsNumpy(["weight"])["weight"], case)


def object_frame(case, folder):
    """Lists of bits are `RVec<bool>`, and the others `RVec<double>`."""
    events = object_events(case)
    for name in events.fields:
        if events[name].ndim == 2:
            lists = ak.fill_none(events[name], [], axis=0)
            is_bits = ak.all((lists == 0) | (lists == 1))
            events[name] = lists == 1 if is_bits else lists
    return ROOT.RDataFrame("Events", str(write_tree(folder / "events.root", events)))


@pytest.mark.parametrize("case", WITH_OBJECTS)
def test_objects_from_rvecs(case, tmp_path):
    frame, columns = object_frame(case, tmp_path), list(read(case, "expected"))
    assert any("RVec" in frame.GetColumnType(name) for name in frame.GetColumnNames())
    for column in columns:
        frame = frame.Define(column, getattr(ROOT.unprescale, case).expression(*method_of(column)))
    for column, weights in frame.AsNumpy(columns).items():
        assert_weights(weights, case, column)


def test_shifts_from_rvecs(tmp_path):
    text = ROOT.unprescale.measured_legs.shift_expression("method", "scale_factor")
    found = object_frame("measured_legs", tmp_path).Define("s", text).AsNumpy(["s"])["s"]
    rows = read("measured_legs", "shifts").query("weight == 'scale_factor' & nuisance == 'method'")
    expected = np.bincount(rows.event, rows["shift"], len(found))
    np.testing.assert_allclose(found, expected, rtol=1e-6, atol=1e-9)


def test_rvecs_of_unequal_length_stop_the_loop(tmp_path):
    frame = object_frame("cms_dimuon", tmp_path).Redefine("Muon_eta", "Muon_eta[Muon_pt > 20]")
    with pytest.raises(Exception, match="Muon_eta"):
        frame.Define("w", ROOT.unprescale.cms_dimuon.expression()).Sum("w").GetValue()


@pytest.mark.parametrize("case", ["cms_jets", "functions", "turn_ons"])
def test_every_method_on_several_threads(case):
    events, columns = read(case, "events"), list(read(case, "expected"))
    arrays = {name: np.tile(events[name].to_numpy(), 20) for name in events}
    arrays["place"] = np.arange(20 * len(events))
    expression = getattr(ROOT.unprescale, case).expression
    ROOT.EnableImplicitMT(4)
    try:
        frame = ROOT.RDF.FromNumpy(arrays)
        for column in columns:
            frame = frame.Define(column, expression(column.split("_")[0], "_" in column, "block"))
        results = frame.AsNumpy(["place", *columns])
    finally:
        ROOT.DisableImplicitMT()
    for column in columns:
        assert_weights(results[column][np.argsort(results["place"])], case, column, repeats=20)


def test_columns_that_are_no_identifiers(tmp_path):
    (tmp_path / "setup.trg").write_text(
        'setup atlas { item a as "L1_DPHI-J20" { efficiency: 0.5 } item b as "L1_3J15.0ETA25"; }'
    )
    (tmp_path / "runs.csv").write_text("run,L1_DPHI-J20,L1_3J15.0ETA25\n1,2,2\n")
    declare(tmp_path, tmp_path / "atlas.hpp")
    bits = {"L1_DPHI-J20": [1, 0, 0], "L1_3J15.0ETA25": [0, 1, 0], "L1_3J15.0ETA25_raw": [0, 1, 1]}
    path = write_tree(tmp_path / "events.root", ak.Array({"run": [1, 1, 1], **bits}))
    atlas = ROOT.unprescale.atlas
    frame = atlas.with_aliases(ROOT.RDataFrame("Events", str(path)))
    assert list(frame.Define("w", atlas.expression()).AsNumpy(["w"])["w"]) == [4, 8 / 5, 0]


def test_an_unknown_run_stops_the_loop():
    events = read("turn_ons", "events").assign(run=7)
    arrays = {name: events[name].to_numpy(copy=True) for name in events}
    frame = ROOT.RDF.FromNumpy(arrays).Define("weight", ROOT.unprescale.turn_ons.expression())
    with pytest.raises(Exception, match="run 7 is not in"):
        frame.Sum("weight").GetValue()
