"""Loading, masks, tallies, explanations, errors, and the command."""

import io
import itertools
import pickle
import subprocess
import sys
import threading
import tracemalloc

import awkward as ak
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import unprescale
from cases import CASES, assert_weights, load, read

PAIR = "setup pair { item a { efficiency: 0.5 } item b { efficiency: 1, prescale: 4 } }"
RUNS = {"run": [1, 2], "block": [5, 1], "lumi": [1.0, 3.0], "a": [1, 2]}
EVENTS = {"run": [1, 2, 2], "block": [5, 1, 9], "a": [1, 0, 0], "b": [0, 1, 0]}


@pytest.fixture
def pair():
    return unprescale.loads(PAIR, runs=RUNS)


def test_weights_and_probabilities_by_hand(pair):
    assert (pair.name, pair.lumi) == ("pair", 4)
    assert pair.probability(EVENTS).tolist() == [5 / 8, 7 / 16, 7 / 16]
    assert pair.probability(EVENTS, average=True).tolist() == [31 / 64] * 3
    assert pair.weigh(EVENTS).tolist() == [8 / 5, 16 / 7, 0]


def test_constant_prescales_need_no_table():
    setup = unprescale.loads("setup one { item a { efficiency: 0.5, prescale: 3 } }")
    assert setup.columns == ["a"]
    assert setup.weigh({"a": [True, False]}).tolist() == [6, 0]


def test_mask_hides_events_of_unknown_runs(tmp_path):
    (tmp_path / "mask.json").write_text('{"1": [[5, 5]], "2": [[2, 9]]}')
    setup = unprescale.loads(PAIR, runs=RUNS, mask=tmp_path / "mask.json")
    events = {"run": [1, 3, 2, 2], "luminosityBlock": [5, 1, 1, 9], "a": [1] * 4, "b": [0] * 4}
    (tmp_path / "mask.json").unlink()
    for copy in (setup, pickle.loads(pickle.dumps(setup))):
        assert copy.certified(events).tolist() == [True, False, False, True]
        assert copy.weigh(events).tolist() == [8 / 5, 0, 0, 16 / 7]
        assert copy.probability(events).tolist() == [5 / 8, 0, 0, 7 / 16]
    assert setup.certified(pl.LazyFrame(events)).collect()["certified"].sum() == 2
    assert "outside the mask" in setup.explain(events, 1)


def test_luminosity_outside_the_mask_is_a_warning(tmp_path):
    (tmp_path / "mask.json").write_text('{"2": [[2, 9]]}')
    with pytest.warns(match="25% of the luminosity") as caught:
        unprescale.loads(PAIR, runs=RUNS, mask=tmp_path / "mask.json")
    assert caught[0].filename == __file__


def test_a_flag_of_a_missing_object_is_false_everywhere(tmp_path):
    item = "item a { efficiency: if tight { 0.5 } else { 0.25 }, prescale: 1 }"
    path = tmp_path / "setup.trg"
    path.write_text(f'setup s {{ flag tight as "Muon_tight[0]"; {item} }}')
    events = ak.Array({"Muon_tight": [[True], [], [False, True]], "a": [True] * 3})
    assert unprescale.load(path).weigh(events).tolist() == [2, 4, 4]
    ak.to_parquet(events, tmp_path / "0.parquet")
    files = [tmp_path / name for name in ("0.parquet", "1.csv", "2.parquet", "3.csv")]
    for before, after in itertools.pairwise(files):
        done = command("weigh", path, before, "--keep", "Muon_tight[0],a", "-o", after)
        assert done.returncode == 0, done.stderr
        table = pd.read_csv(after) if after.suffix == ".csv" else pd.read_parquet(after)
        assert table.weight.tolist() == unprescale.load(path).weigh(table).tolist() == [2, 4, 4]


def test_a_stored_tally_opens():
    stored = (
        b"\x80\x02cunprescale\nTally\n)\x81K\x01](K\x03K\x01K\x01e]"
        b"(K\x02K\x00K\x04K\x00K\x02e\x87b."
    )
    assert pickle.loads(stored) == unprescale.tally([2, 0, np.nan])
    with pytest.raises(unprescale.Error, match="later release"):
        pickle.loads(stored.replace(b"K\x01]", b"K\x02]"))


def test_tallies_merge_and_pickle():
    parts = [unprescale.tally(part) for part in ([3, 0], np.float32([4]), ak.Array([np.nan]), [])]
    tally = pickle.loads(pickle.dumps(sum(parts)))
    assert tally == unprescale.tally([3, 0, 4, np.nan]) != parts[0]
    assert (tally.seen, tally.used, tally.invalid, tally.largest) == (4, 2, 1, 4)
    assert (tally.sum, tally.sum_of_squares, tally.uncertainty) == (7, 25, 5)
    assert tally.effective_events == pytest.approx(49 / 25)
    frame = pl.LazyFrame({"weight": [3, 0, 4, np.nan]}, strict=False)
    assert unprescale.tally(frame) == unprescale.tally(frame.collect()) == tally
    assert tally.cross_section(2) == (3.5, 2.5)
    with pytest.raises(unprescale.Error, match="luminosity"):
        tally.cross_section(0)


def test_explain_gives_the_reason(pair):
    assert "1 / 0.625" in pair.explain(EVENTS)
    assert "no chain accepts" in repr(pair.explain(EVENTS, -1))
    with pytest.raises(IndexError, match="no event 3 among 3"):
        pair.explain(EVENTS, 3)


def test_formula_needs_no_table():
    formula = unprescale.load(CASES / "one_level/setup.trg").formula()
    assert repr(formula) == command("show", CASES / "one_level/setup.trg").stdout
    assert formula._repr_latex_().startswith("$$\\begin{aligned}")


@pytest.mark.parametrize(
    ("changed", "message"),
    [
        ({"run": [1, 2, 3]}, "event 2, column `run`: run 3 is not in the column `run` of runs"),
        ({"block": [4, 1, 1]}, "event 0, column `block`: block 4 is before the first row of run 1"),
        ({"run": [1, 2.5, 2]}, "event 1, column `run`: `2.5` is not a whole number"),
        ({"run": np.array([1, 2, 2**32 + 1])}, "event 2, column `run`: `4294967297` is not a"),
        ({"block": np.int8([-1, 1, 1])}, "event 0, column `block`: `-1` is not a whole number"),
        ({"a": np.uint8([0, 2, 0])}, "event 1, column `a`: `2` is not a bit"),
        ({"a": [True, None, False]}, "event 1, column `a`: the cell is empty"),
        ({"a": ak.Array([True, None, False])}, "event 1, column `a`: the cell is empty"),
        ({"a": pa.array([True, None, False])}, "event 1, column `a`: the cell is empty"),
        ({"a": pl.Series([True, None, False])}, "event 1, column `a`: the cell is empty"),
        ({"a": pd.Series([1, None, 0], dtype="boolean")}, "event 1, column `a`: the cell is empty"),
        ({"a": [1, 0]}, "events, column `a`: it has 2 rows and `run` has 3"),
        ({"a": ["1", "0", "0"]}, "events, column `a`: the text '1' is not a number"),
        ({"a": np.array(["1", "0", "0"])}, "events, column `a`: values of type <U1 are not"),
        ({"a": ak.Array([[1], [0], [0]])}, "events, column `a`: it holds lists"),
        ({"a": pa.array([[1], [0], [0]])}, "events, column `a`: it holds lists"),
        ({"a": 1}, "events, column `a`: expected one value for each event"),
    ],
)
def test_bad_events(pair, changed, message):
    with pytest.raises(unprescale.TableError) as caught:
        pair.weigh(EVENTS | changed)
    assert str(caught.value).startswith(message)


@pytest.mark.parametrize("threads", [1, 3])
def test_threads_change_neither_weights_nor_errors(threads):
    setup = unprescale.loads(PAIR, RUNS, threads=threads)
    events = {name: np.tile(column, 35_000) for name, column in EVENTS.items()}
    np.testing.assert_array_equal(setup.weigh(events), np.tile([8 / 5, 16 / 7, 0], 35_000))
    for column in ("run", "a"):
        events[column][29_000:] = 7
        with pytest.raises(unprescale.TableError, match=f"^event 29000, column `{column}`"):
            setup.weigh(events)


def test_bad_requests(pair):
    for call, message in [
        (lambda: pair.weigh({"run": [1], "block": [5], "a": [1], "bb": [0]}), "nearest: `bb`"),
        (lambda: pair.weigh(EVENTS, "Inclusion"), "`Inclusion` is not a method"),
        (lambda: pair.weigh(EVENTS, "division"), "has no `division`"),
        (lambda: unprescale.loads("setup s { item a; }", RUNS).weigh(EVENTS), "help: an item with"),
        (lambda: pair.certified(EVENTS), "without a `mask`"),
        (lambda: unprescale.loads(PAIR).weigh(EVENTS), "takes `a` from a run table"),
        (lambda: unprescale.loads(PAIR, RUNS | {"a": [1, 0.5]}), "runs, row 2, column `a`: `0.5`"),
        (lambda: unprescale.loads(PAIR, RUNS | {"a": [1, None]}), "row 2, column `a`: the cell is"),
        (
            lambda: unprescale.loads(PAIR, {"run": [1], "a": [1]}).weigh(EVENTS, average=True),
            "lumi",
        ),
    ]:
        with pytest.raises(unprescale.Error, match=message):
            call()
    with pytest.raises(TypeError, match="expected named columns"):
        pair.weigh(np.zeros(3))
    with pytest.raises(FileNotFoundError, match="nowhere"):
        unprescale.load("nowhere.trg")


def test_contiguous_columns_are_not_copied():
    setup, size = load("turn_ons"), 200_000
    events = {"run": np.full(size, 1001), "pt": np.full(size, 50, np.float32)}
    events |= {item: np.ones(size, bool) for item in ("j20", "j45", "j90")}
    for table in (events, ak.Array(events), pd.DataFrame(events)):
        setup.weigh(table)
        tracemalloc.start()
        weights = setup.weigh(table)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        assert peak < weights.nbytes + size / 2


def test_other_threads_run_meanwhile():
    """With a switch interval this long, only a released lock lets the main thread go on."""
    setup, size = load("turn_ons"), 500_000
    events = {name: np.full(size, 1001 if name == "run" else 1) for name in setup.columns}
    request = setup._engine.request("inclusion", False, list(events))
    arrays, results = list(events.values()), []
    request.run([array[:1] for array in arrays], 1)
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1000)
    try:
        thread = threading.Thread(
            target=lambda: results.extend(map(request.run, [arrays] * 4, [1] * 4))
        )
        thread.start()
        finished = len(results)
    finally:
        sys.setswitchinterval(interval)
    thread.join()
    assert finished < len(results) == 4


def test_only_numpy_is_imported():
    code = f"""
import sys, unprescale
unprescale.loads({PAIR!r}, runs={RUNS!r}).weigh({EVENTS!r})
assert not {{"awkward", "dask", "pandas", "polars", "pyarrow"}} & set(sys.modules)"""
    subprocess.run([sys.executable, "-c", code], check=True)


def command(*arguments):
    return subprocess.run(["unprescale", *arguments], capture_output=True, text=True)


def test_the_wheel_brings_the_command():
    case = CASES / "turn_ons"
    done = command("weigh", case / "setup.trg", case / "events.csv", "--runs", case / "runs.csv")
    weights = pd.read_csv(io.StringIO(done.stdout)).weight
    assert_weights(weights, "turn_ons")
    assert weights.tolist() == load("turn_ons").weigh(read("turn_ons", "events")).tolist()
    assert (done.returncode, command("--no-such-option").returncode) == (0, 2)


def test_a_mistake_in_a_setup_reads_as_in_the_command(tmp_path):
    path = tmp_path / "bad.trg"
    path.write_text("setup bad { item a; chain aa; }")
    with pytest.raises(unprescale.SetupError) as caught:
        unprescale.load(path)
    done = command("show", path)
    assert (done.returncode, done.stderr.strip()) == (1, f"error: {caught.value}".strip())
