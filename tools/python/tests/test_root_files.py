"""ROOT files on the command line."""

import io
import subprocess
import sys

import awkward as ak
import numpy as np
import pandas as pd
import pytest
import uproot

from cases import CASES, assert_weights, muon_events, write_tree
from unprescale import _root

HALF = "setup half { var x; item a { efficiency: x, prescale: 2 } }"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "half.trg").write_text(HALF)
    _root._open.cache_clear()
    return tmp_path


def command(*arguments, before=""):
    script = f"import sys\n{before}\nfrom unprescale.__main__ import main\nsys.exit(main())"
    words = [sys.executable, "-c", script, *map(str, arguments)]
    return subprocess.run(words, capture_output=True, text=True, timeout=300)


def output(*arguments):
    done = command(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout


def weigh(*arguments):
    text = output("weigh", *arguments, "-q")
    return pd.read_csv(io.StringIO(text))


def case(name):
    return CASES / name / "setup.trg", "--runs", CASES / name / "runs.csv"


def refusal(folder, *arguments, **options):
    """The message of a command that must fail, and leave no file."""
    files = set(folder.iterdir())
    done = command(*arguments, **options)
    assert done.returncode == 1, done.stderr
    assert set(folder.iterdir()) == files
    assert "Traceback" not in done.stderr
    return done.stderr


def halves(count):
    """Events for `HALF`."""
    return {"x": np.random.default_rng(1).uniform(0.1, 1, count), "a": np.ones(count, bool)}


def write(path, trees, is_ntuple=False, repeats=1, **options):
    with open(path, "w+b") as stream, uproot.recreate(stream, **options) as file:
        for name, columns in trees.items():
            tree = (file.mkrntuple if is_ntuple else file.mktree)(name, columns)
            for _ in range(repeats - 1):
                tree.extend(columns)
    return str(path)


def read_all(path, tree=None, wanted=("x", "a")):
    """What the command would get: each column as a list, and the number of chunks."""
    reader = _root.Reader(path, tree, wanted)
    columns, chunks = {name: [] for name, _ in reader.columns}, 0
    while (chunk := reader.read(list(columns)))[0]:
        chunks += 1
        for column, values in zip(columns.values(), chunk[1], strict=True):
            column += ak.to_list(_root._array(values))
    return columns, chunks


def every_kind():
    numbers = {name: np.arange(5).astype(name) for name in sorted(_root.NUMBERS)}
    return numbers | {
        "large": np.full(5, 2**64 - 1, np.uint64),
        "text": ak.Array(["", "µ", "a,b", "c", "d"]),
        "pt": ak.values_astype(ak.Array([[1.5, 2], [], [3], [], [4, 5, 6]]), np.float32),
        # The name that uproot would give to the counter of `pt`.
        "npt": np.array([2, 0, 1, 0, 3], np.int32),
        "tight": ak.Array([[True, False], [], [True], [], []]),
        "pair": np.arange(10.0).reshape(5, 2),
    }


def test_nanoaod_is_weighed_among_its_other_trees():
    write_tree("nano.root", muon_events())
    with uproot.update("nano.root") as file:
        file.mktree("Runs", {"run": np.array([1], np.uint32)})
    frame = weigh(*case("cms_muons"), "nano.root", "--keep", "unread")
    assert list(frame) == ["unread", "weight"]
    assert frame.unread.tolist() == list(range(len(frame)))
    assert_weights(frame.weight, "cms_muons")


@pytest.mark.parametrize("name", ["cms_muons", "cms_dimuon"])
def test_real_events(data, name):
    frame = weigh(*case(name), data / "events" / "nano_dimuon.root", "--keep", "event")
    assert_weights(frame.weight, name)


def test_objects_are_read_from_list_branches():
    setup = "setup one { objects mu { var e; leg l { efficiency: e } }"
    with open("one.trg", "w") as file:
        file.write(setup + " item a { requires: has(l), prescale: 1 } }")
    columns = {"mu_e": ak.Array([[0.5, 0.5], [], [0.25]]), "a": np.array([True, False, True])}
    files = [write(f"{n}.root", {"t": columns}, is_ntuple=n) for n in (False, True)]
    assert weigh("one.trg", *files).weight.tolist() == pytest.approx([4 / 3, 0, 4] * 2, rel=1e-14)


def test_a_friend_has_a_weight_for_each_event_of_all_files():
    events = halves(_root.MOST_EVENTS // 2 + 1)
    # uproot would take what follows the colon for the name of a tree.
    files = [write("a.root:b.root", {"t": events}, repeats=3), write("c.root", {"d/t": events})]
    output("weigh", "half.trg", *files, "-o", "friend.root")
    with uproot.open("friend.root") as file:
        assert file.classnames() == {"Events;1": "TTree"}
        assert file["Events"].keys() == ["weight"]
        weights = file["Events/weight"].array(library="np")
    np.testing.assert_allclose(weights, np.tile(2 / events["x"], 4), rtol=1e-14)


def test_every_kind_of_column_is_copied():
    columns = every_kind() | halves(5)
    write("in.root", {"t": columns}, is_ntuple=True)
    output("weigh", "half.trg", "in.root", "--keep", "*", "-o", "out.root")
    copy = uproot.open("out.root:Events").arrays()
    for name, values in columns.items():
        assert copy[name].to_list() == ak.to_list(values), name
        assert name == "pair" or copy[name].type == ak.Array(values).type


def test_no_events_give_an_empty_friend():
    with uproot.recreate("in.root") as file:
        file.mktree("t", {"x": "float64", "a": "bool"})
    output("weigh", "half.trg", "in.root", "-o", "out.root")
    assert uproot.open("out.root:Events").num_entries == 0


def test_other_commands_read_and_write_them():
    output("simulate", "half.trg", "--events=500", "--draw=x=0.5", "--seed=1", "-o", "made.root")
    made = uproot.open("made.root:Events").arrays(library="pd")
    made.to_csv("made.csv", index=False)
    assert 80 < len(made) < 170
    assert output("compare", "half.trg", "made.root") == output("compare", "half.trg", "made.csv")


@pytest.mark.parametrize("is_ntuple", [False, True])
@pytest.mark.parametrize("step", [1, 3, 5, 7, 100])
def test_chunks_need_not_end_where_baskets_do(monkeypatch, step, is_ntuple):
    monkeypatch.setattr(_root, "MOST_EVENTS", step)
    columns = every_kind()
    found, chunks = read_all(write("in.root", {"t": columns}, is_ntuple, repeats=4))
    assert chunks == -(-20 // step)
    for name, values in columns.items():
        assert found[name] == ak.to_list(values) * 4, name


@pytest.mark.parametrize("codec", [None, uproot.ZLIB, uproot.LZMA, uproot.LZ4, uproot.ZSTD])
def test_every_compression_is_read(codec):
    path = write("in.root", {"t": halves(2000)}, compression=codec and codec(1))
    assert read_all(path)[0]["a"] == [True] * 2000


def test_the_latest_cycle_of_a_tree_is_read():
    with uproot.recreate("in.root") as file:
        file.mktree("t", halves(2))
        file.mktree("t", halves(3))
    assert len(read_all("in.root")[0]["x"]) == 3


def test_the_user_chooses_among_trees(folder):
    write("in.root", {"nominal": halves(2), "shifted/up": halves(3), "meta": {"n": np.ones(1)}})
    message = refusal(folder, "weigh", "half.trg", "in.root", "-o", "out.csv")
    assert "in.root: several trees could hold the events: `nominal`, `shifted/up`;" in message
    assert "--tree" in message
    assert len(weigh("half.trg", "in.root", "--tree", "shifted/up")) == 3


def test_a_missing_tree_is_named():
    path = write("in.root", {"t": halves(2)})
    with pytest.raises(_root.Fault, match="no tree `Events`, only `t`"):
        read_all(path, "Events")
    with uproot.recreate("text.root") as file:
        file["remark"] = "no events"
    with pytest.raises(_root.Fault, match="it holds no tree"):
        read_all("text.root")


def test_a_missing_branch_is_named(folder):
    write("in.root", {"Events": {"y": np.ones(2)}, "Runs": {"run": np.ones(1)}})
    message = refusal(folder, "weigh", "half.trg", "in.root", "-o", "out.root")
    assert "in.root" in message and "`x`" in message and "damaged" not in message


def test_a_branch_of_another_type_matters_only_if_it_is_read():
    columns = halves(1) | {"deep": ak.Array([[[1.0]]]), "mu": ak.Array([[{"pt": 2.0}]])}
    path = write("in.root", {"t": columns}, is_ntuple=True)
    assert read_all(path)[0]["mu.pt"] == [[2.0]]
    (note,) = _root.Reader(path, None, ["x"]).notes
    assert note.endswith("left out: `deep`")
    with pytest.raises(_root.Fault, match="the branch `deep` has another type"):
        read_all(path, wanted=["deep"])


def test_damage_late_in_a_file_leaves_no_output(folder):
    write("in.root", {"t": halves(_root.MOST_EVENTS)}, repeats=2)
    with uproot.open("in.root") as file:
        place = file["t/x"].member("fBasketSeek")[1] + 5000
    with open("in.root", "r+b") as file:
        file.seek(place)
        file.write(bytes(20))
    message = refusal(folder, "weigh", "half.trg", "in.root", "-o", "out.root")
    assert "in.root: the branch `x` of `t` is damaged" in message


@pytest.mark.parametrize("is_ntuple", [False, True])
def test_a_file_that_is_cut_short_is_called_so(folder, is_ntuple):
    write("whole.root", {"t": halves(5000)}, is_ntuple)
    whole = (folder / "whole.root").read_bytes()
    for size in (5, 50, 300, 2000, len(whole) // 2):
        (folder / f"{size}.root").write_bytes(whole[:size])
        with pytest.raises(_root.Fault, match=f"it is cut short: it has (only )?{size} "):
            read_all(f"{size}.root")


def test_what_uproot_lacks_is_not_called_damage(monkeypatch):
    def unsupported(*_, **__):
        raise NotImplementedError("a new codec")

    path = write("in.root", {"t": halves(5000)})
    monkeypatch.setattr(uproot.compression, "decompress", unsupported)
    with pytest.raises(_root.Fault, match=r"^uproot cannot read .*: a new codec$"):
        read_all(path)


def test_a_name_that_root_would_misread_is_not_written(folder):
    write("in.root", {"t": halves(1) | {"pt": ak.Array([[1.0]])}})
    message = refusal(folder, "weigh", "half.trg", "in.root", "--keep", "pt[0]", "-o", "out.root")
    assert "cannot write out.root: column `pt[0]`" in message


def test_without_uproot_the_error_says_what_to_install(folder):
    write("in.root", {"t": halves(1)})
    (folder / "in.csv").write_text("x,a\n1,1\n")
    hidden = "sys.modules['uproot'] = None"
    for files in (["in.root"], ["in.csv", "-o", "out.root"]):
        message = refusal(folder, "weigh", "half.trg", *files, before=hidden)
        assert ".root: ROOT files need uproot: pip install uproot" in message
    assert command("weigh", "half.trg", "in.csv", before=hidden).returncode == 0
