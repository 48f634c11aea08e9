"""NanoEvents as coffea opens them."""

import awkward as ak
import dask
import dask_awkward as dak
import numpy as np
import pytest
import uproot
from coffea.nanoevents import NanoAODSchema, NanoEventsFactory

import unprescale
from cases import assert_weights, load, object_events, read

MODES = ["eager", "virtual", "dask"]
pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning:coffea")


def nano_events(path, mode, **options):
    files = {str(path): "Events"}
    return NanoEventsFactory.from_root(
        files, mode=mode, schemaclass=NanoAODSchema, **options
    ).events()


def computed(value, **options):
    return dask.compute(value, **options)[0]


@pytest.fixture(scope="module")
def nano(tmp_path_factory):
    """The events of `cms_dimuon`, among branches that it does not read."""
    events = object_events("cms_dimuon")
    pt, numbers = events.Muon_pt, np.arange(len(events))
    muons = {"pt": pt, "eta": events.Muon_eta, "phi": 0 * pt, "mass": 0 * pt, "charge": 0 * pt + 1}
    branches = {name: events[name] > 0 for name in events.fields if name.startswith("HLT")}
    branches |= {"run": events.run, "luminosityBlock": numbers, "event": numbers}
    branches |= {"Muon": ak.zip(muons), "Jet": ak.zip(muons), "HLT_Other": numbers > 0}
    path = tmp_path_factory.mktemp("nano") / "nano.root"
    with uproot.recreate(path) as file:
        file.mktree("Events", branches)
    return path


@pytest.mark.parametrize("mode", MODES)
def test_objects_whole_and_selected(nano, mode):
    setup, events = load("cms_dimuon"), nano_events(nano, mode)
    weights = setup.weigh(events)
    assert isinstance(weights, dak.Array if mode == "dask" else np.ndarray)
    weights = np.asarray(computed(weights))
    assert_weights(weights, "cms_dimuon")
    np.testing.assert_array_equal(
        computed(setup.weigh(events[events.event % 2 == 1])), weights[1::2]
    )
    assert len(computed(setup.weigh(events[events.event < 0]))) == 0


@pytest.mark.parametrize("mode", MODES)
def test_entries_counts_and_changed_collections(nano, mode):
    setup = unprescale.loads(
        """setup s {
            var pt as "Jet_pt[0]", jets as "nJet";
            item a as "HLT_Other" { efficiency: jets / pt, expected: pt > 0, prescale: 4 }
        }"""
    )
    events = nano_events(nano, mode)
    events["Jet"] = events.Jet[events.Jet.pt > 20]
    hard = [[pt for pt in pts or [] if pt > 20] for pts in read("cms_dimuon", "events").Muon_pt]
    expected = [0] + [4 * pts[0] / len(pts) if pts else 0 for pts in hard[1:]]
    np.testing.assert_allclose(np.asarray(computed(setup.weigh(events))), expected, rtol=1e-12)


def test_virtual_events_load_only_the_needed_branches(nano):
    setup, log = load("cms_dimuon"), []
    setup.weigh(nano_events(nano, "virtual", access_log=log))
    assert {access.branch for access in log} == {*setup.columns, "nMuon"}


def test_dask_reads_only_the_needed_branches(nano):
    setup = load("cms_dimuon")
    (branches,) = dak.report_necessary_columns(setup.weigh(nano_events(nano, "dask"))).values()
    assert branches == {*setup.columns, "nMuon"}


@pytest.mark.parametrize("method", ["systematics", "closure"])
def test_sums_on_dask_read_only_the_needed_branches(nano, monkeypatch, method):
    setup, events, names = load("cms_dimuon"), nano_events(nano, "dask"), set()
    ranges = uproot.TBranch.entries_to_ranges_or_baskets

    def spy(branch, *arguments):
        names.add(branch.name)
        return ranges(branch, *arguments)

    monkeypatch.setattr(uproot.TBranch, "entries_to_ranges_or_baskets", spy)
    getattr(setup, method)(events).compute(scheduler="synchronous")
    assert names == {*setup.columns, "nMuon"}


def test_on_a_cluster(nano, client):
    setup, events = load("cms_dimuon"), nano_events(nano, "dask", steps_per_file=3)
    lazy = setup.weigh(events), setup.systematics(events, events.event % 2), setup.closure(events)
    weights, sums, closure = computed(lazy, scheduler=client)
    assert_weights(weights, "cms_dimuon")
    expected = read("cms_dimuon", "expected").inclusion
    np.testing.assert_allclose(sums.sums, [expected[::2].sum(), expected[1::2].sum()], rtol=1e-12)
    assert closure.summary["events"]["seen"] == len(expected)


@pytest.mark.parametrize("mode", MODES)
def test_a_missing_branch_is_named(nano, mode):
    setup = unprescale.loads('setup s { item a as "HLT_Otter" { efficiency: 1, prescale: 1 } }')
    with pytest.raises(unprescale.TableError, match=r"no column `HLT_Otter`.*`HLT_Other`"):
        setup.weigh(nano_events(nano, mode))


@pytest.mark.parametrize("mode", MODES)
def test_real_nanoaod(data, mode):
    events = nano_events(data / "events/nano_dimuon.root", mode)
    for name in ("cms_muons", "cms_dimuon"):
        assert_weights(computed(load(name).weigh(events)), name)
