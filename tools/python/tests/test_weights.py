"""Weights from every kind of table."""

import awkward as ak
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import uproot

import unprescale
from cases import (
    CASES,
    NAMES,
    arrow,
    assert_weights,
    load,
    method_of,
    muon_events,
    read,
    write_tree,
)


@pytest.mark.parametrize("name", NAMES)
def test_case(name):
    setup, events = load(name), read(name, "events")
    for column in read(name, "expected"):
        weights = setup.weigh(events, *method_of(column), check=False)
        assert_weights(weights, name, column)
    np.testing.assert_array_equal(setup.weigh(events, *method_of(column)), weights)


@pytest.mark.parametrize("average", [False, True])
def test_probability_needs_no_actual_bits(average):
    events, expected = read("turn_ons", "events"), read("turn_ons", "expected")
    weights = expected["inclusion_averaged" if average else "inclusion"]
    probability = load("turn_ons").probability(events[["run", "pt"]], average=average)
    np.testing.assert_allclose(probability[weights > 0], 1 / weights[weights > 0], rtol=1e-12)


def padded(events):
    columns = {name: events[name] for name in events.fields}
    return columns | {"Muon_pt": ak.to_numpy(ak.pad_none(events.Muon_pt, 2, clip=True))}


TABLES = {
    "awkward": lambda events: events,
    "awkward with options": lambda events: events.mask[events.run > 0],
    "dict of awkward": lambda events: {name: events[name] for name in events.fields},
    "dict of lists": lambda events: {name: events[name].tolist() for name in events.fields},
    "masked matrix": padded,
    "arrow": arrow,
    "arrow from awkward": ak.to_arrow_table,
    "arrow in chunks": lambda events: pa.concat_tables([arrow(events)[:7], arrow(events)[7:]]),
    "arrow batch": lambda events: arrow(events).to_batches()[0],
    "arrow stream": lambda events: arrow(events).to_reader(),
    "pandas": lambda events: arrow(events).to_pandas(),
    "pandas nullable": lambda events: arrow(events).to_pandas().convert_dtypes(),
    "pandas on arrow": lambda events: arrow(events).to_pandas(types_mapper=pd.ArrowDtype),
    "polars": lambda events: pl.from_arrow(arrow(events)),
}


@pytest.mark.parametrize("kind", TABLES)
def test_table_with_lists(kind):
    weights = load("cms_muons").weigh(TABLES[kind](muon_events()))
    assert type(weights) is np.ndarray
    assert_weights(weights, "cms_muons")


@pytest.mark.parametrize("kind", TABLES)
def test_later_entries_and_missing_values(kind):
    setup = unprescale.loads(
        'setup s { var x as "Muon_pt[1]", y; item a { efficiency: if x != x { 0.5 } else { 1 / x }'
        " * if y != y { 0.5 } else { 1 } } }",
        runs={"run": [1], "a": [3]},
    )
    lists = [[1.0, 4.0], [], None, [5.0, None], [2.0, 8.0, 9.0], [7.0], [1.0, 2.0], [1.0, 2.0]]
    events = ak.Array({"run": [1] * 8, "Muon_pt": lists, "y": [1] * 7 + [None], "a": [True] * 8})
    assert setup.weigh(TABLES[kind](events)).tolist() == [12, 6, 6, 6, 24, 6, 6, 12]


@pytest.mark.parametrize("kind", ["awkward", "arrow", "pandas", "polars", "dict of lists"])
def test_no_events(kind):
    assert load("cms_muons").weigh(TABLES[kind](muon_events()[:0])).shape == (0,)


@pytest.mark.parametrize("dtype", ["u2", "i2", "u4", "i4", "u8", "i8", "f4", "f8", "f2", "g"])
@pytest.mark.parametrize("order", "<>")
def test_any_number_type_strided_or_not(dtype, order):
    events = read("three_chains_observed", "events")
    columns = {name: events[name].to_numpy(order + dtype) for name in events}
    setup = load("three_chains_observed")
    assert_weights(setup.weigh(columns), "three_chains_observed")
    backwards = {name: column[::-1] for name, column in columns.items()}
    assert_weights(setup.weigh(backwards)[::-1], "three_chains_observed")


def test_structured_array_with_unaligned_fields():
    events = read("turn_ons", "events").astype({"j20": bool, "j45": "i1", "j90": "u1"})
    records = events[["j20", "pt", "run", "j45", "j90"]].to_records(index=False)
    assert_weights(load("turn_ons").weigh(records), "turn_ons")


@pytest.mark.parametrize("name", ["one_level_128", "functions", "cms_jets"])
def test_many_events(name):
    events = read(name, "events")
    repeats = 20_000 // len(events)
    bits = {column: bool for column in events if events[column].isin([0, 1]).all()}
    events = pd.concat([events.astype(bits)] * repeats)
    assert_weights(load(name).weigh(events, check=False), name, repeats=repeats)


@pytest.mark.parametrize("convert", [lambda x: x, dict, pl.from_pandas, pa.table, ak.Array])
def test_run_table_in_memory(convert):
    runs = read("changing_runs", "runs")
    runs = convert(runs.to_dict("list") if convert is ak.Array else runs)
    setup = unprescale.loads((CASES / "changing_runs/setup.trg").read_text(), runs=runs)
    weights = setup.weigh(read("changing_runs", "events"), average=True)
    assert_weights(weights, "changing_runs", "inclusion_averaged")


@pytest.mark.parametrize("library", ["ak", "np"])
def test_uproot_reads_only_the_listed_columns(tmp_path, library):
    setup = load("cms_muons")
    assert set(setup.columns) == set(muon_events().fields) - {"unread"}
    with uproot.open(write_tree(tmp_path / "events.root", muon_events())) as file:
        events = file["Events"].arrays(setup.columns, library=library)
    assert_weights(setup.weigh(events), "cms_muons")


def test_columns_as_a_table_spells_them():
    names = list(read("cms_muons", "events"))
    assert sorted(load("cms_muons").columns_in([*names, "other"])) == sorted(names)


def test_real_nanoaod(data):
    setup = load("cms_muons")
    with uproot.open(data / "events/nano_dimuon.root") as file:
        assert_weights(setup.weigh(file["Events"].arrays(setup.columns)), "cms_muons")


def test_lazy_frame_stays_lazy():
    frame = pl.from_arrow(arrow(muon_events())).lazy()
    weights = load("cms_muons").weigh(frame)
    assert isinstance(weights, pl.LazyFrame)
    assert_weights(weights.collect()["weight"], "cms_muons")
    assert unprescale.tally(weights).seen == 40
