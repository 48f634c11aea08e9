"""Files of pyarrow, pandas, Polars, DuckDB and awkward in, and ours out. Run `check`."""

import datetime
import decimal
import json
import os
import subprocess
import sys
from pathlib import Path

import awkward as ak
import duckdb
import pandas as pd
import polars as pl
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

EVENTS = {"pt": [20.0, 5.0], "a": [True, False]}


def old_polars(path):
    """The columns as Polars 1.35 reads them, in a process of its own."""
    code = (
        "import json, sys, polars; assert polars.__version__.startswith('1.35');"
        "print(json.dumps(polars.read_parquet(sys.argv[1]).to_dict(as_series=False), default=str))"
    )
    environment = os.environ | {"PYTHONPATH": os.environ["OLD_POLARS"]}
    return json.loads(subprocess.check_output([sys.executable, "-c", code, path], env=environment))


def column_in_every_reader(name, path="out.parquet"):
    values = pq.read_table(path)[name].to_pylist()
    assert pl.read_parquet(path)[name].to_list() == values
    assert old_polars(path)[name] == values
    assert [row[0] for row in duckdb.sql(f"select {name} from '{path}'").fetchall()] == values
    assert ak.from_parquet(path)[name].tolist() == values
    assert len(pd.read_parquet(path)[name]) == len(values)
    return values


@pytest.mark.parametrize("source", ["in.csv", "in.parquet"])
@pytest.mark.parametrize("count", [0, 2])
def test_every_reader_opens_the_output(weigh, source, count):
    events = pl.DataFrame(EVENTS).head(count)
    events.write_csv("in.csv")
    events.write_parquet("in.parquet")
    weigh(source)
    assert column_in_every_reader("weight") == [8.0, 0.0][:count]


def test_statistics_of_floats_are_kept_and_true(weigh):
    events = {"pt": [20.0, float("nan"), 5.0], "a": [True, False, False], "x": [float("nan")] * 3}
    pq.write_table(pa.table(events), "in.parquet")
    pl.DataFrame(events).write_csv("in.csv")
    for source in ("in.parquet", "in.csv"):
        weigh(source)
        group = pq.read_metadata("out.parquet").row_group(0)
        statistics = [group.column(index).statistics for index in (0, 3)]
        assert [(each.min, each.max) for each in statistics] == [(5, 20), (0, 8)]
        assert pq.read_table("out.parquet", filters=[("weight", "==", 0.0)]).num_rows == 2


@pytest.mark.parametrize("keep", [[], ["--keep", "time,x[0]"]])
def test_times_as_spark_stores_them_stay(weigh, keep):
    noon = datetime.datetime(2024, 5, 1, 12)
    table = pa.table(EVENTS | {"time": [noon] * 2, "x": [[1], []]})
    options = {"use_deprecated_int96_timestamps": True, "store_schema": False}
    with pq.ParquetWriter("in.parquet", table.schema, **options) as writer:
        writer.write_table(table)
        writer.add_key_value_metadata({"org.apache.spark.version": "4.3.0"})
    weigh("in.parquet", *keep)
    times = [
        pq.read_table("out.parquet")["time"][0].as_py(),
        pl.read_parquet("out.parquet")["time"][0],
    ]
    assert [time.replace(tzinfo=None) for time in times] == [noon] * 2
    assert old_polars("out.parquet")["time"][0].startswith("2024-05-01 12:00:00")
    assert "nanoseconds" not in str(pq.ParquetFile("out.parquet").schema)


def test_only_what_stays_true_is_copied_from_footers(weigh):
    for name in "ab":
        entries = {"org.apache.spark.sql.parquet.row.metadata": "{}", "year": "2024", "job": name}
        pq.write_table(pa.table(EVENTS, metadata=entries), name)
    weigh("a", "b")
    assert pq.read_schema("out.parquet").metadata == {b"year": b"2024"}
    assert set(pq.read_metadata("out.parquet").metadata) == {b"year", b"ARROW:schema"}


@pytest.mark.parametrize("count", [0, 2])
@pytest.mark.parametrize("keep", [[], ["--keep", "Jet,lead"], ["--keep", "lead,Jet,x[0]"]])
def test_awkward_keeps_its_types(weigh, count, keep):
    jets = ak.zip({"pt": [[20.0], []], "eta": [[0.5], []]}, with_name="Momentum4D")
    events = ak.Array(EVENTS | {"Jet": jets, "lead": ak.firsts(jets), "x": jets.pt})[:count]
    ak.to_parquet(events, "in.parquet")
    weigh("in.parquet", *keep)
    before, after = ak.from_parquet("in.parquet"), ak.from_parquet("out.parquet")
    for field in ("Jet", "lead"):
        assert after[field].type == before[field].type
        assert after[field].tolist() == before[field].tolist()
    assert "Momentum4D" in str(after.Jet.type)
    assert str(after.weight.type) == f"{count} * float64"


@pytest.mark.parametrize("second", [["B", "C"], ["C", "D"]])
@pytest.mark.parametrize("keep", [[], ["--keep", "era,x[0]"]])
def test_enums_of_polars_keep_their_values(weigh, second, keep):
    for name, eras in (("a", ["B", "C"]), ("b", second)):
        columns = {"era": pl.Series(eras, dtype=pl.Enum(eras)), "x": [[1.0], []]}
        pl.DataFrame(EVENTS | columns).write_parquet(name)
    weigh("a", "b", *keep)
    assert column_in_every_reader("era") == ["B", "C", *second]
    is_enum = pl.read_parquet("out.parquet")["era"].dtype == pl.Enum(["B", "C"])
    assert is_enum == (second == ["B", "C"])


def test_categories_of_two_files_outgrow_their_keys(weigh):
    labels = {name: [f"{name}{number}" for number in range(100)] for name in "ab"}
    for name, own in labels.items():
        pd.DataFrame({"pt": 20.0, "a": True, "c": pd.Categorical(own)}).to_parquet(name)
    weigh("a", "b")
    assert column_in_every_reader("c") == labels["a"] + labels["b"]
    assert pd.read_parquet("out.parquet")["c"].dtype == "category"

    # The first release declared keys of 8 bits for such an output.
    tables = [pq.read_table(name) for name in "ab"]
    with pq.ParquetWriter("narrow", tables[0].schema) as writer:
        for table in tables:
            writer.write_table(table)
    for source in ("out.parquet", "narrow"):
        weigh(source, "--column", "again", output="again.csv")
        assert pd.read_csv("again.csv")["c"].tolist() == labels["a"] + labels["b"]


def test_pandas_keeps_its_index(weigh):
    for name, count in (("a", 2), ("b", 1)):
        pd.DataFrame(EVENTS, index=pd.Index([7, 9], name="event")).head(count).to_parquet(name)
    weigh("a", "b")
    assert pd.read_parquet("out.parquet")["weight"].index.tolist() == [7, 9, 7]


def test_lists_and_text_of_four_libraries_are_joined(weigh):
    events = {"a": [True], "Jet_pt": [[20.0, 3.0]], "note": ["x"]}
    ak.to_parquet(ak.Array(events), "awkward")
    pq.write_table(pa.table(events), "arrow")
    pl.DataFrame(events).write_parquet("polars")
    duckdb.from_arrow(pa.table(events)).write_parquet("duck")
    setup = 'setup s { var pt as "Jet_pt[0]"; item a { efficiency: 0.5, prescale: 4 } }'
    weigh("awkward", "arrow", "polars", "duck", setup=setup)
    for name, values in (events | {"weight": [8.0]}).items():
        assert column_in_every_reader(name) == values * 4


@pytest.mark.parametrize("library", ["pyarrow", "polars", "duckdb"])
def test_a_partitioned_data_set_is_one_table(weigh, library):
    events = pa.table({"run": [1, 2], "era": ["A/1", None], "a": [True, True]})
    if library == "pyarrow":
        pq.write_to_dataset(events, "set", partition_cols=["run", "era"])
    elif library == "polars":
        pl.from_arrow(events).write_parquet("set", partition_by=["run", "era"])
    else:
        duckdb.from_arrow(events).write_parquet("set", partition_by=["run", "era"])
    Path("runs.csv").write_text("run,a\n1,4\n2,5\n")
    setup = "setup s { item a { efficiency: 0.5 } }"
    weigh("set", "--runs", "runs.csv", setup=setup)
    assert pq.read_table("out.parquet").to_pydict() == events.to_pydict() | {"weight": [8, 10]}
    weigh(*sorted(Path("set").glob("*/*/*")), "--runs", "runs.csv", setup=setup)
    assert pq.read_table("out.parquet")["weight"].to_pylist() == [8, 10]


def test_a_type_that_only_polars_has_does_not_stop_the_rest(weigh):
    pl.DataFrame(EVENTS | {"id": pl.Series([1, 2], dtype=pl.Int128)}).write_parquet("in.parquet")
    assert "Int128" in weigh("in.parquet")
    assert column_in_every_reader("weight") == [8, 0]


def test_rare_types_pass_through(weigh):
    columns = {
        "half": pa.array([1.5, None], pa.float16()),
        "small": pa.array([decimal.Decimal("1.5"), None], pa.decimal32(4, 1)),
        "huge": pa.array([decimal.Decimal("1.5"), None], pa.decimal256(50, 1)),
        "span": pa.array([1, None], pa.duration("s")),
        "map": pa.array([[("k", 1)], None], pa.map_(pa.string(), pa.int8())),
        "view": pa.array([[1], None], pa.list_view(pa.int8())),
        "id": pa.array([bytes(16), None], pa.uuid()),
        "nothing": pa.nulls(2),
    }
    pq.write_table(pa.table(EVENTS | columns), "arrow")
    rare = "1::hugeint h, interval 1 day i, uuid() u, '{}'::json j, union_value(k := 1) o"
    duckdb.sql(f"select 20.0 pt, true a, {rare}, 1::variant v").write_parquet("duck")
    for source in ("arrow", "duck"):
        weigh(source, output="out.csv")
        weigh(source)
        before, after = (
            f"select * from read_parquet('{name}')" for name in (source, "out.parquet")
        )
        assert [row[:-1] for row in duckdb.sql(after).fetchall()] == duckdb.sql(before).fetchall()


def test_only_a_damaged_file_is_called_so(weigh):
    pq.write_table(pa.table(EVENTS), "in.parquet", compression="brotli")
    message = weigh("in.parquet", status=1)
    assert "Brotli" in message and "damaged" not in message
    Path("cut.parquet").write_bytes(Path("in.parquet").read_bytes()[:-9])
    assert "cut.parquet: this Parquet file is cut short" in weigh("cut.parquet", status=1)
    assert not Path("out.parquet").exists()
