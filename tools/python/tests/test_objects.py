"""Lists of objects, from every kind of table."""

import tracemalloc

import awkward as ak
import dask.array as da
import dask.dataframe as dd
import dask_awkward as dak
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import uproot

import unprescale
from cases import arrow, assert_weights, load, object_events, read

CASES = ["leptons", "jets_and_tags", "matched_legs", "regions_of_interest", "cms_dimuon"]
ANY = """setup any {
    objects mu { var e; flag ok; leg l { efficiency: if e != e { 0.75 } else { e }, expected: ok } }
    item a { requires: has(l), prescale: 1 }
}"""

TABLES = {
    "awkward": lambda events: events,
    "awkward with options": lambda events: events.mask[np.ones(len(events), bool)],
    "awkward after a selection": lambda events: events[::-1][np.arange(len(events))[::-1]],
    "dict of lists": lambda events: {name: events[name].tolist() for name in events.fields},
    "arrow": arrow,
    "arrow from awkward": ak.to_arrow_table,
    "arrow with short offsets": lambda events: ak.to_arrow_table(events, list_to32=True),
    "arrow in chunks": lambda events: pa.concat_tables([arrow(events)[:2], arrow(events)[2:]]),
    "pandas": lambda events: arrow(events).to_pandas(),
    "pandas on arrow": lambda events: arrow(events).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": lambda events: pl.from_arrow(arrow(events)),
}


def sliced(table, start, stop):
    if isinstance(table, dict):
        return {name: column[start:stop] for name, column in table.items()}
    return table[start:stop]


@pytest.fixture
def setup():
    return unprescale.loads(ANY)


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("name", CASES)
def test_cases_whole_and_sliced(name, kind):
    setup, table = load(name), TABLES[kind](object_events(name))
    weights = setup.weigh(table)
    assert_weights(weights, name)
    for start, stop in [(3, 29), (17, None), (5, 5)]:
        np.testing.assert_array_equal(setup.weigh(sliced(table, start, stop)), weights[start:stop])


@pytest.mark.parametrize("kind", TABLES)
def test_a_null_list_is_empty_and_a_null_entry_is_nan_or_false(setup, kind):
    events = {
        "mu_e": [[0.5, 0.5], None, [None], [0.5, 0.25], [], [0.25]],
        "mu_ok": [[True, True], [], [True], [True, None], None, [True]],
        "a": [True] * 6,
    }
    table = TABLES[kind](ak.Array(events))
    assert setup.probability(table).tolist() == [0.75, 0, 0.75, 0.5, 0, 0.25]
    assert setup.probability(sliced(table, 1, 2)).tolist() == [0]
    assert setup.probability(sliced(table, 2, 6)).tolist() == [0.75, 0.5, 0, 0.25]


@pytest.mark.parametrize("kind", TABLES)
@pytest.mark.parametrize("nothing", [[], None])
def test_no_event_has_an_object(setup, kind, nothing):
    events = ak.Array({"mu_e": [nothing] * 3, "mu_ok": [nothing] * 3, "a": [False] * 3})
    assert setup.probability(TABLES[kind](events)).tolist() == [0] * 3


def test_values_under_a_null_list_do_not_count(setup):
    def lists(values):
        offsets, is_null = pa.array([0, 1, 2, 3], pa.int32()), pa.array([False, True, False])
        return pa.ListArray.from_arrays(offsets, pa.array(values), mask=is_null)

    table = pa.table({"mu_e": lists([0.5, 0.125, 0.25]), "mu_ok": lists([True] * 3)})
    for events in (table, pl.from_arrow(table), ak.from_arrow(table)):
        assert setup.probability(events).tolist() == [0.5, 0, 0.25]


def test_lists_of_fixed_size(setup):
    columns = {"mu_e": np.array([[0.5, 0.5], [0.25, 1]]), "mu_ok": np.array([[1, 1], [1, 0]])}
    lazy = {name: da.from_array(column, (1, 1)) for name, column in columns.items()}
    for table in (columns, ak.Array(columns), arrow(ak.Array(columns)), pl.DataFrame(columns)):
        assert setup.probability(table).tolist() == [0.75, 0.25]
    assert setup.probability(lazy).compute().tolist() == [0.75, 0.25]


def test_lazy_tables(tmp_path):
    setup, events = load("leptons"), object_events("leptons")
    pq.write_table(arrow(events), tmp_path / "events.parquet", row_group_size=7)
    frame = dd.read_parquet(tmp_path / "events.parquet", split_row_groups=True)
    for table in (dak.from_awkward(events, npartitions=3), frame):
        assert_weights(setup.weigh(table).compute(), "leptons")
    weights = setup.weigh(pl.scan_parquet(tmp_path / "events.parquet")).collect()
    assert_weights(weights["weight"], "leptons")


def test_many_events_on_several_threads():
    counts = np.random.default_rng(1).poisson(1, 70_000)
    chances = ak.unflatten(np.random.default_rng(2).random(counts.sum()), counts)
    found = unprescale.loads(ANY, threads=2).probability({"mu_e": chances, "mu_ok": chances >= 0})
    expected = -np.expm1(ak.sum(np.log1p(-chances), axis=1).to_numpy())
    np.testing.assert_allclose(found, expected, rtol=1e-12)


@pytest.mark.parametrize("library", ["ak", "np"])
def test_real_muons(data, library):
    setup = load("cms_dimuon")
    assert set(setup.columns) == set(read("cms_dimuon", "events"))
    with uproot.open(data / "events/nano_dimuon.root") as file:
        events = file["Events"].arrays(setup.columns, library=library)
    assert_weights(setup.weigh(events), "cms_dimuon")


def test_flat_values_are_not_copied(setup):
    size = 50_000
    lists = {"mu_e": np.full(10 * size, 0.5, np.float32), "mu_ok": np.ones(10 * size, bool)}
    events = ak.Array({name: ak.unflatten(lists[name], np.full(size, 10)) for name in lists})
    setup.probability(events)
    tracemalloc.start()
    chances = setup.probability(events)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < chances.nbytes + size
    assert set(chances) == {1 - 0.5**10}


def test_explain_shows_the_objects_of_that_event(setup):
    events = {"mu_e": [[0.5], [0.375, 0.625]], "mu_ok": [[1], [1, 1]], "a": [1, 1]}
    text = setup.explain(events, 1)
    assert "0.375" in text and "0.625" in text and "1 / 0.765625" in text


@pytest.mark.parametrize("kind", TABLES)
def test_lists_of_unequal_length(setup, kind):
    events = {"mu_e": [[0.5]] * 5000, "mu_ok": [[True]] * 4500 + [[True, True]] * 500}
    message = "^event 4500, column `mu_ok`: its list has the length 2, and that of `mu_e` has 1$"
    with pytest.raises(unprescale.TableError, match=message):
        setup.probability(TABLES[kind](ak.Array(events)))


@pytest.mark.parametrize(
    ("offsets", "message"),
    [
        ([0, 2, 1, 3], "event 1, column `mu_e`: its offsets, 2 and 1, are no range of 3 values"),
        ([0, 1, 2, 4], "event 2, column `mu_e`: its offsets, 2 and 4, are no range of 3 values"),
        ([-1, 1, 2, 3], "event 0, column `mu_e`: its offsets, -1 and 1, are no range of 3 values"),
    ],
)
def test_bad_offsets(setup, offsets, message):
    values = ak.contents.NumpyArray(np.full(3, 0.5))
    lists = ak.Array(ak.contents.ListOffsetArray(ak.index.Index64(np.array(offsets)), values))
    with pytest.raises(unprescale.TableError, match=f"^{message}$"):
        setup.probability({"mu_e": lists, "mu_ok": [[1]] * 3})


def test_the_most_objects(setup):
    def events(count):
        return {"mu_e": [np.ones(1), np.full(count, 1e-5)], "mu_ok": [[1], np.ones(count)]}

    expected = [1, -np.expm1(65_535 * np.log1p(-1e-5))]
    np.testing.assert_allclose(setup.probability(events(65_535)), expected, rtol=1e-10)
    with pytest.raises(unprescale.TableError, match=r"^event 1, column `mu_e`: it has 65536 obj"):
        setup.probability(events(65_536))


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"mu_ok": [[], [1], [1, 2]]}, "event 2, column `mu_ok`: `2` is not a bit"),
        ({"mu_e": [[], [1]]}, "events, column `mu_ok`: it has 3 rows and `mu_e` has 2"),
        ({"mu_e": [[], 0.5, []]}, "events, column `mu_e`: event 1 has 0.5, where objects need a"),
        ({"mu_e": ["[]", "[1]", "[]"]}, "events, column `mu_e`: event 0 has '[]', where objects"),
        ({"mu_e": [[], ["x"], [1, 1]]}, "events, column `mu_e`: the text 'x' is not a number"),
        ({"mu_e": np.ones(3)}, "events, column `mu_e`: objects need one list of numbers"),
        ({"mu_e": np.full(3, np.nan)}, "events, column `mu_e`: objects need one list of numbers"),
        ({"mu_e": ak.Array([1, 1, 1])}, "events, column `mu_e`: objects need one list of numbers"),
        ({"mu_e": pa.array([1, 1, 1])}, "events, column `mu_e`: objects need one list of numbers"),
        ({"mu_e": pl.Series([1, 1, 1])}, "events, column `mu_e`: objects need one list of numbers"),
        ({"mu_e": ak.Array([[[1]]] * 3)}, "events, column `mu_e`: objects need one list of numb"),
        ({"mu_e": pa.array([[[1]]] * 3)}, "events, column `mu_e`: objects need one list of numb"),
        ({"mu_e": [[[1]]] * 3}, "events, column `mu_e`: objects need one list of numbers"),
    ],
)
def test_bad_lists(setup, changed, message):
    events = {"mu_e": [[], [0.5], [0.5, 0.5]], "mu_ok": [[], [1], [1, 1]]}
    with pytest.raises(unprescale.TableError) as caught:
        setup.probability(events | changed)
    assert str(caught.value).startswith(message)
