"""The closure test and the other warnings about events, on events that numpy draws."""

import json
import pickle
import subprocess

import awkward as ak
import dask.dataframe as dd
import dask_awkward as dak
import numpy as np
import pandas as pd
import polars as pl
import pytest

import unprescale
from cases import load, read

pytestmark = pytest.mark.filterwarnings("error::unprescale.EventWarning")

JETS = """setup jets {{
    var pt;
    item low {{ efficiency: 0.95 * fermi(pt, 15, 3), prescale: {low} }}
    item high {{ efficiency: 0.9 * fermi(pt, {edge}, 4), prescale: {high} }}
}}"""


def jets(low=6, high=2, edge=50, **options):
    return unprescale.loads(JETS.format(low=low, high=high, edge=edge), **options)


def efficiencies(pt):
    return 0.95 / (1 + np.exp((15 - pt) / 3)), 0.9 / (1 + np.exp((50 - pt) / 4))


def recorded(prescales=(6, 2), is_coherent=False, size=40_000):
    random = np.random.default_rng(1)
    pt, shared = random.uniform(0, 100, size), random.random(size)
    events = pd.DataFrame({"pt": pt})
    for name, efficiency, prescale in zip(
        ("low", "high"), efficiencies(pt), prescales, strict=True
    ):
        is_kept = (shared if is_coherent else random.random(size)) < 1 / prescale
        events[name] = is_kept & (random.random(size) < efficiency)
    return events[events.low | events.high].reset_index(drop=True)


def warnings_of(call, *arguments):
    with pytest.warns(unprescale.EventWarning) as caught:
        call(*arguments)
    return [str(warning.message) for warning in caught]


def assert_same(found, expected):
    assert (found.closes, found.warnings) == (expected.closes, expected.warnings)
    for ours, theirs in zip(found.comparisons, expected.comparisons, strict=True):
        assert (ours[:3], ours.fails) == (theirs[:3], theirs.fails)
        np.testing.assert_allclose(ours[3:-1], theirs[3:-1], rtol=1e-10)


def test_a_sound_analysis_closes_with_the_counts_by_hand():
    setup, events = jets(), recorded()
    assert setup.weigh(events).sum() > len(events)
    closure = setup.closure(events)
    assert (closure.closes, closure.impossible, closure.warnings) == (True, 0, [])
    assert "passes 4 comparisons" in repr(closure)
    (found,) = (c for c in closure.comparisons if (c.chain, c.given) == ("low", "high"))
    chances = efficiencies(events.pt[events.high])[0] / 6
    assert found.seen == (events.low & events.high).sum()
    assert found.predicted == pytest.approx(chances.sum(), rel=1e-12)
    assert found.deviation == pytest.approx((chances * (1 - chances)).sum() ** 0.5, rel=1e-12)


@pytest.mark.parametrize(
    ("assumed", "true", "message"),
    [
        ({"low": 3}, {}, r"`low` accepts \d+ of the events that `high` accepts.*larger prescale"),
        ({"edge": 25}, {}, r"`high` accepts \d+ of the events that `low` accepts.*turn-on"),
        ({"low": 4, "high": 4}, {"prescales": (4, 4), "is_coherent": True}, "coherent"),
    ],
)
def test_a_slip_is_a_warning_at_the_callers_line(assumed, true, message):
    setup, events = jets(**assumed), recorded(**true)
    with pytest.warns(unprescale.EventWarning) as caught:
        weights = setup.weigh(events)
    assert {warning.filename for warning in caught} == {__file__}
    closure = setup.closure(events)
    assert [str(warning.message) for warning in caught] == closure.warnings
    assert pd.Series(closure.warnings).str.contains(message).any()
    assert not closure.closes
    np.testing.assert_array_equal(setup.weigh(events, check=False), weights)


def test_parts_merge_and_pickle():
    events = recorded()
    parts = [jets(low=3).closure(part) for part in (events[:100], events[:0], events[100:])]
    merged = sum(pickle.loads(pickle.dumps(part)) for part in parts)
    assert_same(merged, jets(low=3).closure(events))
    for other in (jets().closure(events), jets(low=3).closure(events, "exclusion")):
        with pytest.raises(unprescale.Error, match="different setups or methods"):
            merged + other


def test_that_of_another_release_is_read_and_not_merged(monkeypatch):
    closure = jets(low=3).closure(recorded())
    stored = pickle.dumps(closure)
    monkeypatch.setattr(unprescale._native, "__version__", "99")
    assert_same(pickle.loads(stored), closure)
    with pytest.raises(unprescale.Error, match="another release"):
        pickle.loads(stored) + closure


def test_lazy_events_give_one_test(client):
    setup, events = jets(low=3), recorded()
    whole = setup.closure(events)
    columns = ak.Array({name: events[name].to_numpy() for name in events})
    for table in (dd.from_pandas(events, npartitions=40), dak.from_awkward(columns, npartitions=3)):
        assert_same(setup.closure(table).compute(scheduler=client), whole)
        # A test for each partition would multiply the false alarms.
        assert len(setup.weigh(table).compute(scheduler="synchronous")) == len(events)
    assert_same(setup.closure(pl.from_pandas(events).lazy()), whole)


def test_a_partition_warns_of_what_one_event_shows():
    events = pd.DataFrame({"pt": [50, 50, 50, np.nan], "low": [0, 0, 1, 1], "high": 0})
    (warning,) = warnings_of(jets().weigh(dd.from_pandas(events, npartitions=2)).compute)
    assert warning.startswith("in one partition: 1 invalid event with weight NaN")


@pytest.mark.parametrize("threads", [1, 3])
def test_the_first_impossible_event_is_named(threads):
    text = "setup s { item a { efficiency: 1, prescale: 1 } item b { efficiency: 1, prescale: 2 } }"
    events = {"a": np.ones(100_000, bool), "b": np.arange(100_000) % 2}
    events["a"][[70_001, 99_999]] = False
    closure = unprescale.loads(text, threads=threads).closure(events)
    assert (closure.closes, closure.impossible) == (False, 2)
    assert "event 70001" in closure.warnings[0]


def test_events_in_random_order_weigh_and_warn_as_in_the_order_of_their_runs():
    text = """setup s {
        var x;
        item a { efficiency: 1, expected: x < 0.9 }
        item b { efficiency: 1 }
        item c { efficiency: binned(x, [0, 0.5, 1], [0, 0.5]), prescale: 1, expected: x < 0.9 }
        counter a, b;
    }"""
    runs = {"run": [1, 2, 3], "lumi": [1, 1, 1], "a": [1, 2, 4], "b": [0, 6, 2]}
    random, size = np.random.default_rng(1), 140_000
    run, count = random.integers(1, 4, size), random.integers(12, size=size)
    x = random.uniform(0.5, 0.9, size)
    events = pd.DataFrame({"run": run, "x": x, "c": random.random(size) < 0.5})
    events["a"] = count % np.array(runs["a"])[run - 1] == 0
    events["b"] = (count % np.array([1, 6, 2])[run - 1] == 0) & (run > 1)
    # Of each pair of odd events, the earlier is in the later run.
    events.loc[[10, 20]] = [(3, 0.2, True, True, True), (2, 0.2, True, True, True)]
    events.loc[[30, 40]] = [(3, 0.95, False, False, True), (2, 0.95, False, False, True)]
    setup = unprescale.loads(text, runs, threads=2)
    in_order = events.sort_values("run", kind="stable")
    np.testing.assert_array_equal(
        setup.weigh(events, check=False)[in_order.index], setup.weigh(in_order, check=False)
    )
    mixed, plain = setup.closure(events), setup.closure(in_order)
    assert mixed.impossible == plain.impossible == 2
    for ours, theirs in zip(mixed.comparisons, plain.comparisons, strict=True):
        assert (ours.seen, ours.predicted) == (theirs.seen, pytest.approx(theirs.predicted))
    efficiency, blind, impossible = mixed.warnings
    assert "efficiency 0 in 2 events" in efficiency and "(first: event 10)" in efficiency
    assert blind.startswith("2 events could not") and "(first: event 30," in blind
    assert "impossible under the setup (first: event 10)" in impossible


PAIR = """setup pair {
    var x;
    item a { efficiency: x, expected: x < 2 }
    item b { efficiency: 0.5, expected: x < 0.6, prescale: 2 }
}"""


@pytest.mark.parametrize(
    ("changed", "words"),
    [
        ({"a": 0, "b": 0}, "no event is accepted"),
        ({"x": 1.5}, "invalid"),
        ({"run": 2}, "disable"),
        ({"run": 3}, "luminosity"),
        ({"x": 1, "a": 0}, "certain"),
        ({"x": 0.7}, "could not have been recorded"),
        ({"x": 0.7}, "expected"),
    ],
)
def test_the_warnings_are_those_of_the_command(tmp_path, monkeypatch, changed, words):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "s.trg").write_text(PAIR)
    (tmp_path / "runs.csv").write_text("run,lumi,a\n1,1,1\n2,1,0\n3,0,1\n")
    events = pd.DataFrame({"run": 1, "x": 0.5, "a": 1, "b": 1} | changed, range(300))
    events.to_csv("events.csv", index=False)
    command = "unprescale weigh s.trg events.csv --runs runs.csv --invalid nan --summary s.json"
    subprocess.run(command.split(), check=True, capture_output=True)
    expected = json.loads((tmp_path / "s.json").read_text())["warnings"]
    found = warnings_of(unprescale.load("s.trg", "runs.csv").weigh, events)
    assert found == [text.replace("events.csv, line 2", "event 0") for text in expected]
    assert any(words in text for text in found), found


def test_bits_are_needed():
    with pytest.raises(unprescale.Error, match="actual bits"):
        load("turn_ons").closure(read("turn_ons", "events"), "probability")
