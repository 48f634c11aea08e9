"""`unprescale weigh` on a ROOT file against uproot reading the same branches, and its memory.

    tools/python/build-wheel && pip install "$(ls target/wheels/*.whl)[root]"
    python tests/bench/weigh_root.py      # Linux

Both sides are whole processes of this Python, so both pay for importing uproot. The command also
writes a friend tree. The files take about 1 GB in the folder for temporary files.
"""

import argparse
import sys
import tempfile
from pathlib import Path

from weigh_files import ROOT, Cost, best, measure

CASE = ROOT / "tests" / "cases" / "cms_muons"
BITS = ["L1_SingleMu10_LowQ", "L1_SingleMu22", "HLT_Mu17", "HLT_Mu19", "HLT_IsoMu24"]
BRANCHES = ["run", "luminosityBlock", "Muon_pt", *BITS]
BASKET = 20_000
"""The events that are drawn. Each basket of a file repeats them."""


def make_events(path: str, millions: str) -> None:
    import awkward as ak
    import numpy as np
    import uproot

    random = np.random.default_rng(1)
    counts = random.poisson(2, BASKET)
    pt = (3 + random.exponential(20, counts.sum())).astype(np.float32)
    columns = {
        "run": np.full(BASKET, 315267, np.uint32),
        "luminosityBlock": np.full(BASKET, 205, np.uint32),
        "Muon_pt": ak.unflatten(pt, counts),
        **{bit: random.random(BASKET) < 0.5 for bit in BITS},
    }
    with uproot.recreate(path, compression=uproot.ZLIB(1)) as file:
        tree = file.mktree("Events", columns)
        for _ in range(int(millions) * 1_000_000 // BASKET - 1):
            tree.extend(columns)


def read_in_uproot(path: str) -> None:
    import uproot

    for _ in uproot.open(path)["Events"].iterate(BRANCHES):
        pass


def check_weights(path: str, friend: str) -> None:
    import numpy as np
    import uproot

    import unprescale

    events, weights = uproot.open(path)["Events"], uproot.open(friend)["Events/weight"]
    assert weights.num_entries == events.num_entries
    setup = unprescale.load(CASE / "setup.trg", runs=CASE / "runs.csv")
    expected = setup.weigh(events.arrays(BRANCHES, entry_stop=BASKET))
    assert np.sum(expected) > 0
    last = weights.array(entry_start=-BASKET, library="np")
    np.testing.assert_allclose(last, np.asarray(expected), rtol=1e-12)


STEPS = {"make": make_events, "read": read_in_uproot, "check": check_weights}


def step(*arguments: str | Path) -> list[str | Path]:
    """A child inherits its parent's peak memory, so all large work is left to children."""
    return [sys.executable, __file__, "step", *arguments]


def compare(folder: Path, millions: int, repeats: int) -> tuple[Cost, Cost]:
    source, friend = folder / "events.root", folder / "friend.root"
    measure(step("make", source, str(millions)))
    weigh: list[str | Path] = [sys.executable, "-m", "unprescale", "weigh", CASE / "setup.trg"]
    weigh += [source, "--runs", CASE / "runs.csv", "-o", friend, "--quiet"]
    rounds = [(measure(weigh), measure(step("read", source))) for _ in range(repeats)]
    measure(step("check", source, friend))
    return best([ours for ours, _ in rounds]), best([theirs for _, theirs in rounds])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--millions", type=int, default=3, help="events of the smaller file")
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print("| Million events | Program | Wall s | CPU s | Peak MB |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as folder:
        for millions in (options.millions, 10 * options.millions):
            ours, theirs = compare(Path(folder), millions, options.repeats)
            for name, cost in [("unprescale", ours), ("uproot", theirs)]:
                figures = f"{cost.wall:.2f} | {cost.cpu:.2f} | {cost.megabytes:.0f}"
                print(f"| {millions} | {name} | {figures} |")
            ratios = f"{ours.wall / theirs.wall:.2f} | {ours.cpu / theirs.cpu:.2f}"
            print(f"| {millions} | unprescale / uproot | {ratios} | |", flush=True)


if __name__ == "__main__":
    if sys.argv[1:2] == ["step"]:
        STEPS[sys.argv[2]](*sys.argv[3:])
    else:
        main()
