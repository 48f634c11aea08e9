"""A user of the Python package, with the values that the first release gave."""

import math
import pickle
import subprocess
import sys
import typing
from pathlib import Path

import awkward as ak
import dask.array
import dask.dataframe
import dask_awkward
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet
import pytest

import unprescale

STORED = Path(__file__).parent.parent / "stored"
SETUP, RUNS, EVENTS, MASK = (
    STORED / "setups" / name
    for name in ["muons.trg", "muons_runs.csv", "muons_events.csv", "mask.json"]
)
BITS = {"L1_Mu5.0", "L1_Mu5.0_raw", "mu20", "mu30", "loose", "iso", "high"}


def read(path):
    return pd.read_csv(path, skip_blank_lines=False)


def released(name, column="weight"):
    return read(STORED / "weighed" / f"{name}.csv")[column].to_numpy()


def assert_close(found, expected):
    np.testing.assert_allclose(found, expected, rtol=1e-12, atol=0)


def unpickled(name):
    return pickle.loads((STORED / "pickles" / f"{name}.pickle").read_bytes())


@pytest.fixture
def setup():
    return unprescale.load(SETUP, RUNS)


@pytest.fixture
def events():
    return read(EVENTS)


@pytest.fixture
def arrays(events):
    return {name: events[name].to_numpy() for name in events}


@pytest.fixture
def nano(arrays):
    """The events as NanoAOD holds them, with a list column."""
    etas = ak.Array([[] if math.isnan(eta) else [eta, 9.0] for eta in arrays["Muon_eta[0]"]])
    flat = {name: arrays[name] for name in ["run", "pt", "tight", *BITS]}
    return ak.Array({**flat, "luminosityBlock": arrays["block"], "Muon_eta": etas})


def test_each_way_to_load(events):
    text = SETUP.read_text()
    for setup in [
        unprescale.load(str(SETUP), str(RUNS), mask=str(MASK)),
        unprescale.load(path=SETUP, runs=read(RUNS), mask=MASK, threads=1),
        unprescale.loads(text, read(RUNS).to_dict("list"), mask=MASK),
        unprescale.loads(text=text, runs=RUNS, mask=MASK, threads=None),
    ]:
        assert isinstance(setup, unprescale.Setup)
        assert (setup.name, setup.lumi) == ("muons", 10)
        assert_close(setup.weigh(events), released("masked"))

    functions = unprescale.load(STORED / "setups/functions.trg")
    assert functions.lumi is None
    weights = functions.weigh(read(STORED / "setups/functions_events.csv"))
    assert_close(weights, released("functions"))


@pytest.mark.parametrize("method", ["inclusion", "exclusion", "division"])
def test_each_method(setup, events, method):
    assert method in typing.get_args(unprescale.Method)
    averaged = released(f"{method}_averaged")
    assert_close(setup.weigh(events, method), released(method))
    assert_close(setup.weigh(events, method, True), averaged)
    assert_close(setup.weigh(columns=events, method=method, average=True), averaged)


def test_probability_and_certified(events):
    setup = unprescale.load(SETUP, RUNS, mask=MASK)
    without_actual_bits = events.drop(columns=list(BITS - {"L1_Mu5.0_raw"}))
    assert_close(setup.probability(without_actual_bits), released("probabilities", "probability"))
    averaged = setup.probability(columns=events, average=True)
    assert_close(averaged, released("probabilities", "averaged"))
    certified = setup.certified(columns=events[["run", "block"]])
    assert certified.dtype == bool
    assert_close(certified, released("probabilities", "certified"))


def test_tables_in_memory(setup, events, arrays, nano):
    lists = events.to_dict("list")
    records = events.to_records(index=False)
    for table in [arrays, lists, records, nano, pl.DataFrame(arrays), pa.table(arrays)]:
        weights = setup.weigh(table)
        assert isinstance(weights, np.ndarray) and weights.dtype == np.float64
        assert_close(weights, released("inclusion"))


def test_lazy_tables(setup, events, arrays, nano):
    weights = released("inclusion")
    for table, kind in [
        (dask_awkward.from_awkward(nano, npartitions=2), dask_awkward.Array),
        (dask.dataframe.from_pandas(events, npartitions=2), dask.dataframe.Series),
        ({name: dask.array.from_array(a, 20) for name, a in arrays.items()}, dask.array.Array),
    ]:
        lazy = setup.weigh(table)
        assert isinstance(lazy, kind)
        assert_close(np.asarray(lazy.compute()), weights)
        assert_close(unprescale.tally(lazy).compute().sum, weights.sum())

    frame = pl.LazyFrame(arrays)
    assert_close(setup.weigh(frame).collect()["weight"], weights)
    assert setup.probability(frame).collect().columns == ["probability"]
    masked = unprescale.load(SETUP, RUNS, mask=MASK)
    assert masked.certified(frame).collect().columns == ["certified"]


def test_a_setup_describes_itself(setup, events):
    common = BITS | {"run", "pt", "tight"}
    assert isinstance(setup.columns, list)
    assert set(setup.columns) == common | {"luminosityBlock", "Muon_eta"}
    assert set(setup.columns_in(names=events.columns)) == common | {"block", "Muon_eta[0]"}
    formula = setup.formula()
    assert isinstance(formula, unprescale.Formula)
    assert "loose" in formula.text and "loose" in formula.latex
    assert "2.42" in setup.explain(events)
    assert "4.66" in setup.explain(columns=events, index=len(events) - 2)
    assert isinstance(unprescale.__version__, str)


def test_bad_input(setup, events):
    assert issubclass(unprescale.Error, ValueError)
    assert issubclass(unprescale.SetupError, unprescale.Error)
    assert issubclass(unprescale.TableError, unprescale.Error)
    with pytest.raises(unprescale.SetupError):
        unprescale.load(STORED / "setups/mistake.trg")
    with pytest.raises(unprescale.TableError):
        unprescale.load(SETUP, STORED / "setups/pair_runs.csv")
    with pytest.raises(unprescale.TableError):
        setup.weigh(events.drop(columns="pt"))
    with pytest.raises(OSError):
        unprescale.load(STORED / "absent.trg")
    assert_close(setup.weigh(read(STORED / "setups/muons_invalid.csv")), released("invalid"))


def test_tallies_made_today_and_by_the_release():
    first, second = unprescale.tally(weights=np.array([3, 0])), unprescale.tally([math.nan, 4])
    merged = first + second + unprescale.Tally()
    again = pickle.loads(pickle.dumps(merged))
    for tally in [merged, sum([first, second]), again, unpickled("tally")]:
        assert isinstance(tally, unprescale.Tally)
        assert (tally.seen, tally.used, tally.invalid) == (4, 2, 1)
        assert (tally.sum, tally.sum_of_squares, tally.uncertainty, tally.largest) == (7, 25, 5, 4)
        assert_close(tally.effective_events, 1.96)
        assert tally.cross_section(2) == tally.cross_section(lumi=2) == (3.5, 2.5)
    assert (unpickled("tally") + first).sum == 10


def test_pickled_setups(setup, events):
    assert_close(unpickled("setup").weigh(events), released("masked"))
    for restored in [unpickled("setup_with_table_in_memory"), pickle.loads(pickle.dumps(setup))]:
        assert_close(restored.weigh(events, average=True), released("inclusion_averaged"))


def test_the_installed_command_writes_the_same_parquet_columns(tmp_path):
    output = tmp_path / "weighed.parquet"
    command = [Path(sys.executable).with_name("unprescale"), "weigh", SETUP, EVENTS]
    assert subprocess.run(command, capture_output=True).returncode == 1
    subprocess.run([*command, "--runs", RUNS, "--mask", MASK, "-q", "-o", output], check=True)
    today = pyarrow.parquet.read_table(output)
    stored = pyarrow.parquet.read_table(STORED / "weighed/masked.parquet")
    for name in stored.column_names:
        assert today[name].type == stored[name].type
        assert_close(today[name].to_numpy(), stored[name].to_numpy())
