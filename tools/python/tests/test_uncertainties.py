"""Shifts, their sums, and scale factors."""

import json
import pickle
import subprocess

import awkward as ak
import dask
import dask.array as da
import dask.dataframe as dd
import dask_awkward as dak
import numpy as np
import pandas as pd
import polars as pl
import pytest

import unprescale
from cases import CASES, NAMES, assert_weights, load, method_of, object_events, read

WITH_SHIFTS = [name for name in NAMES if (CASES / name / "shifts.csv").exists()]

# The weight is 2 / e, and so its shift is -2 / e² times that of e.
MAP = """setup map {
    var x;
    nuisance all;
    let e = binned(x, [0, 1, 2], [measured(0.5, 0.01), measured(0.25, 0.02)]);
    item a { efficiency: e + 0.05 * all, prescale: 2 }
}"""
LOW, HIGH = np.array([-0.4, -0.08, 0]), np.array([-1.6, 0, -0.64])
EVENTS = {"x": [0.5, 1.5, 1.5, 0.5, 0.5], "a": [1, 1, 1, 0, 1]}


@pytest.fixture
def setup():
    return unprescale.loads(MAP)


def assert_close(found, expected):
    np.testing.assert_allclose(np.asarray(found), expected, rtol=1e-12)


def assert_same(found, expected):
    for field in ("sums", "sums_of_squares", "shifts"):
        assert_close(getattr(found, field), getattr(expected, field))
    assert (found.nuisances, found.invalid) == (expected.nuisances, expected.invalid)


@pytest.mark.parametrize("name", WITH_SHIFTS)
def test_case(name):
    """With a bin for each event, the sums give the shifts of each `measured` too."""
    setup, events, expected = load(name), read(name, "events"), read(name, "expected")
    for column, rows in read(name, "shifts").groupby("weight"):
        weights = expected[column].to_numpy()
        sums = setup.systematics(events, np.arange(len(events)), *method_of(column))
        assert_weights(np.where(np.isnan(weights), np.nan, sums.sums), name, column)
        numbers = iter(range(1, len(sums.nuisances) + 1))
        labels = [own if is_named else f"#{next(numbers)}" for own, is_named in sums.nuisances]
        table = np.zeros((len(events), len(labels)))
        table[rows.event, [labels.index(label) for label in rows.nuisance]] = rows["shift"]
        allowed = 1e-6 * abs(table) + 1e-9 * np.nan_to_num(weights)[:, None]
        assert np.all(abs(sums.shifts - table) <= allowed)

        shifts = setup.shifts(events, *method_of(column))
        assert list(shifts) == setup.nuisances == [own for own in labels if own[0] != "#"]
        for own, found in shifts.items():
            assert_close(found, np.where(np.isnan(weights), np.nan, sums.shift(own)))


def test_sums_by_hand(setup):
    assert_close(setup.shifts(EVENTS)["all"], [-0.4, -1.6, -1.6, 0, -0.4])
    sums = setup.systematics(EVENTS, [0, 0, 2, 1, -1], factors=[1, 1, 3, 1, 1])
    shifts = np.array([LOW + HIGH, 0 * LOW, 3 * HIGH])
    assert_close(sums.sums, [12, 0, 24])
    assert_close(sums.statistical, [80**0.5, 0, 24])
    assert_close(sums.shifts, shifts)
    assert_close(sums.covariance, [[4.416, 0, 10.8288], [0, 0, 0], [10.8288, 0, 26.7264]])
    assert_close(sums.uncertainty, np.sqrt([4.416, 0, 26.7264]))
    assert_close(sums.total, np.sqrt(4.416 + 26.7264 + 2 * 10.8288))
    assert sums.sources == [
        ("all", 1, pytest.approx(6.8)),
        ("e", 2, pytest.approx(np.hypot(0.08, 2.56))),
    ]
    assert sums.sources_in(2) == [("all", 1, pytest.approx(4.8)), ("e", 2, pytest.approx(1.92))]
    with pytest.raises(KeyError, match="no nuisance `e`"):
        sums.shift("e")


def test_edges_hold_their_lower_ends(setup):
    sums = setup.systematics(EVENTS, [10, 20, 30, 15, np.nan], edges=[10, 20, 30])
    assert_close(sums.shifts, [LOW, HIGH])
    assert_close(setup.systematics(EVENTS, "x", edges=[1, np.inf]).shifts, [2 * HIGH])


def test_parts_merge_and_pickle(setup):
    frame = pd.DataFrame(EVENTS | {"bin": [0, 0, 2, 1, 1]})
    parts = [setup.systematics(part, "bin") for part in (frame[:2], frame[:0], frame[2:])]
    merged = pickle.loads(pickle.dumps(sum(parts)))
    assert_close(merged.shifts, [LOW + HIGH, LOW, HIGH])
    assert_close(merged.sums, [12, 4, 8])
    with pytest.raises(unprescale.Error, match="different nuisances"):
        merged + load("nuisances").systematics(read("nuisances", "events"))
    with pytest.raises(unprescale.Error, match="different edges"):
        merged + setup.systematics(frame, "x", edges=[0, 1])


def test_threads_change_no_digit():
    events = {name: np.tile(column, 30_000) for name, column in EVENTS.items()}
    one, three = (unprescale.loads(MAP, threads=threads) for threads in (1, 3))
    sums = three.systematics(events, "x", edges=[0, 1, 2])
    np.testing.assert_allclose(sums.shifts, [60_000 * LOW, 60_000 * HIGH], rtol=1e-11)
    np.testing.assert_array_equal(sums.shifts, one.systematics(events, "x", edges=[0, 1, 2]).shifts)
    assert_close(three.shifts(events)["all"], np.tile([-0.4, -1.6, -1.6, 0, -0.4], 30_000))


def test_on_a_cluster(client):
    setup, frame = load("nuisances"), read("nuisances", "events")
    frame["factor"] = np.linspace(-1, 2, len(frame))
    options = {"edges": [0, 30, 60, np.inf], "factors": "factor", "average": True}
    sums, shifts = setup.systematics(frame, "pt", **options), setup.shifts(frame)
    tables = [
        dd.from_pandas(frame, npartitions=40),
        dak.from_awkward(ak.Array(frame.to_dict("list")), npartitions=3),
        {name: da.from_array(frame[name].to_numpy(), 17) for name in frame},
    ]
    for table in tables:
        lazy = setup.systematics(table, table["pt"], **options), setup.shifts(table)
        found, columns = dask.compute(*lazy, scheduler=client)
        assert_same(found, sums)
        for name in setup.nuisances:
            assert_close(columns[name], shifts[name])


def test_lazy_sums_of_different_requests_stay_apart(setup):
    frame = pd.DataFrame(EVENTS)
    for table in (dd.from_pandas(frame, 2), dak.from_awkward(ak.Array(EVENTS), 2)):
        lazy = [setup.systematics(table, "x", edges=[low, low + 1]) for low in (0, 1)]
        lazy += [setup.systematics(table), setup.systematics(table, factors="x")]
        assert [sums.sums[0] for sums in dask.compute(*lazy)] == [8, 16, 24, 28]


def test_scale_factors_of_objects_on_dask():
    setup, events = load("measured_legs"), object_events("measured_legs")
    # Averaged, simulated events need no run.
    events = dak.from_awkward(ak.without_field(events, "run"), npartitions=3)
    factors = setup.weigh(events, "scale_factor", True).compute()
    assert_weights(factors, "measured_legs", "scale_factor_averaged")
    rows = read("measured_legs", "shifts").query("weight == 'scale_factor_averaged'")
    expected = np.linalg.norm(rows.groupby("nuisance")["shift"].sum())
    sums = setup.systematics(events, None, "scale_factor", True).compute()
    assert sums.total == pytest.approx(expected, rel=1e-6)


def test_lazy_frame(setup):
    frame = pl.LazyFrame(EVENTS)
    assert_close(setup.shifts(frame)["all"].collect()["all"], [-0.4, -1.6, -1.6, 0, -0.4])
    sums = setup.systematics(frame, pl.col("x").floor(), factors="a")
    assert_close(sums.shifts, [2 * LOW, 2 * HIGH])


def test_the_command_gives_the_same_sources(tmp_path):
    case, summary = CASES / "nuisances", tmp_path / "summary.json"
    files = [case / "setup.trg", case / "events.csv", "--runs", case / "runs.csv"]
    options = ["--invalid", "nan", "--summary", summary]
    subprocess.run(["unprescale", "weigh", *files, *options], check=True, capture_output=True)
    expected = json.loads(summary.read_text())["systematic"]
    sums = load("nuisances").systematics(read("nuisances", "events"))
    assert_close(sums.total, expected["total"])
    assert [source.name for source in sums.sources] == [s["name"] for s in expected["sources"]]


def test_a_setup_without_nuisances():
    setup, events = load("turn_ons"), read("turn_ons", "events")
    assert setup.shifts(events) == setup.shifts(dd.from_pandas(events, 2)) == {}
    sums = setup.systematics(events)
    assert (sums.total, sums.sources) == (0, [])
    assert_close(sums.sums, [read("turn_ons", "expected").inclusion.sum()])


def test_invalid_events_are_in_no_sum(setup):
    events = {"x": [0.5, np.nan], "a": [1, 1]}
    assert_close(setup.shifts(events)["all"], [-0.4, np.nan])
    with pytest.warns(unprescale.EventWarning, match="invalid events, which are in no sum: 1"):
        assert_close(setup.systematics(events).shifts, [LOW])


def test_an_infinite_slope_is_a_warning():
    setup = unprescale.loads(
        "setup s { var x; nuisance n; item a { efficiency: 0.5 + sqrt(x + n), prescale: 1 } }"
    )
    with pytest.warns(unprescale.EventWarning, match="shift for `n` is infinite"):
        assert np.isnan(setup.systematics({"x": [0], "a": [1]}).total)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"bins": "x"}, "event 0: its bin is 0.5, not a whole number"),
        ({"bins": [0, 0, 0, 0, np.inf]}, "event 4: its bin is inf"),
        ({"bins": [0, 1]}, "`bins` has 2 entries, and there are 5 events"),
        ({"bins": "y"}, "there is no column `y`"),
        ({"bins": [[0]] * 5}, "bins: it holds lists"),
        ({"factors": [1]}, "`factors` has 1 entries"),
        ({"factors": [1, 1, np.nan, 1, 1]}, "event 2"),
        ({"edges": [0, 1]}, "`edges` needs `bins`"),
        ({"bins": "x", "edges": [1, 1]}, "two or more rising numbers"),
    ],
)
def test_bad_bins_and_factors(setup, options, message):
    with pytest.raises(unprescale.Error, match=message):
        setup.systematics(EVENTS, **options)
