"""Lazy weights, in this process and on a cluster of two."""

import os
import signal

import awkward as ak
import dask
import dask.array as da
import dask.dataframe as dd
import dask_awkward as dak
import numpy as np
import pytest
import uproot

import unprescale
from cases import assert_weights, load, muon_events, read, write_tree

FILES = 6


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    """Each holds the events in another order, so that partitions cannot be mixed up unseen."""
    folder, events = tmp_path_factory.mktemp("events"), muon_events()
    orders = [np.random.default_rng(seed).permutation(len(events)) for seed in range(FILES)]
    paths = [write_tree(folder / f"{at}.root", events[order]) for at, order in enumerate(orders)]
    return {str(path): "Events" for path in paths}


def in_one_process(setup, files):
    weights = setup.weigh(uproot.concatenate(files))
    assert weights.sum() == pytest.approx(FILES * read("cms_muons", "expected").inclusion.sum())
    return weights


def assert_tally(tally, weights):
    assert (tally.seen, tally.used) == (len(weights), np.count_nonzero(weights))
    assert tally.sum == pytest.approx(weights.sum(), rel=1e-14)
    assert tally.sum_of_squares == pytest.approx((weights**2).sum(), rel=1e-14)


def test_only_the_needed_branches_are_read(files):
    setup = load("cms_muons")
    weights = setup.weigh(uproot.dask(files))
    assert isinstance(weights, dak.Array)
    (branches,) = dak.report_necessary_columns(weights).values()
    assert branches == set(setup.columns)


def test_results_of_different_requests_stay_apart():
    frame = dd.from_pandas(read("turn_ons", "events"), npartitions=3)
    events = dak.from_awkward(ak.Array(frame.compute().to_dict("list")), npartitions=3)
    arrays = {name: frame[name].to_dask_array(lengths=True) for name in frame.columns}
    setup, columns = load("turn_ons"), list(read("turn_ons", "expected"))
    for table in (frame, events, arrays):
        lazy = [setup.weigh(table, column.split("_")[0], "_" in column) for column in columns]
        for weights, column in zip(dask.compute(*lazy), columns, strict=True):
            assert_weights(weights, "turn_ons", column)


def test_dask_arrays_in_unequal_chunks():
    events = muon_events()
    columns = {name: da.from_array(events[name].to_numpy(), 7) for name in events.fields[3:]}
    matrix = ak.fill_none(ak.pad_none(events.Muon_pt, 2, clip=True), np.nan).to_numpy()
    columns |= {name: da.from_array(events[name].to_numpy(), 9) for name in events.fields[:2]}
    weights = load("cms_muons").weigh(columns | {"Muon_pt": da.from_array(matrix, (11, 1))})
    assert isinstance(weights, da.Array)
    assert_weights(weights.compute(), "cms_muons")
    assert_tally(unprescale.tally(weights).compute(), weights.compute())


def test_mistakes_show_before_anything_is_computed(files):
    events = uproot.dask(files)
    with pytest.raises(unprescale.TableError, match="there is no column `Muon_pt"):
        load("cms_muons").weigh(events[[name for name in events.fields if name != "Muon_pt"]])
    with pytest.raises(unprescale.Error, match="division"):
        load("cms_muons").weigh(events, "division")


def test_root_files_on_a_cluster(client, files):
    setup = load("cms_muons")
    lazy = setup.weigh(uproot.dask(files, steps_per_file=2))
    expected = in_one_process(setup, files)
    np.testing.assert_array_equal(lazy.compute(scheduler=client), expected)
    assert_tally(unprescale.tally(lazy).compute(scheduler=client), expected)


def test_data_frame_on_a_cluster(client):
    setup, frame = load("cms_jets"), dd.from_pandas(read("cms_jets", "events"), npartitions=40)
    frame = frame.assign(weight=setup.weigh(frame, average=True))
    weights = frame.compute(scheduler=client).weight.to_numpy()
    assert_weights(weights, "cms_jets", "inclusion_averaged")
    assert_tally(unprescale.tally(frame.weight).compute(scheduler=client), weights)


def test_data_frame_from_files_with_a_repeated_index(tmp_path):
    events = read("turn_ons", "events").assign(unread=0)
    for part in range(3):
        events.to_parquet(tmp_path / f"{part}.parquet")
    frame = dd.read_parquet(tmp_path)
    frame = frame.assign(weight=load("turn_ons").weigh(frame))
    assert_weights(frame.compute().weight, "turn_ons", repeats=3)


def test_an_error_comes_back_from_a_worker(client):
    frame = dd.from_pandas(read("turn_ons", "events").assign(run=7), npartitions=2)
    with pytest.raises(unprescale.TableError, match="run"):
        load("turn_ons").weigh(frame).compute(scheduler=client)


def test_a_worker_is_lost_on_the_way(client, files, tmp_path):
    def die_once(weights):
        """Ends the worker that has just made the third partition's weights, with all it holds."""
        if ak.backend(weights) != "typetracer":
            mark = next(n for n in range(1000) if create(tmp_path / str(n)))
            if mark == 2:
                os.kill(os.getpid(), signal.SIGKILL)
        return weights

    def create(path):
        try:
            path.touch(exist_ok=False)
        except FileExistsError:
            return False
        return True

    setup = load("cms_muons")
    before = set(client.run(os.getpid).values())
    lazy = dak.map_partitions(die_once, setup.weigh(uproot.dask(files, steps_per_file=2)))
    weights, tally = dask.compute(lazy, unprescale.tally(lazy), scheduler=client)
    after = set(client.run(os.getpid).values())
    assert len(before) == 2
    assert len(before - after) == 1

    expected = in_one_process(setup, files)
    np.testing.assert_array_equal(weights, expected)
    assert_tally(tally, expected)
