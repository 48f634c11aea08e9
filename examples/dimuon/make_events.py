"""Writes made-up muons as NanoAOD, after a trigger like that of `dimuon.trg`.

python examples/dimuon/make_events.py nano.root
"""

import sys

import awkward as ak
import numpy as np
import uproot

COLLISIONS = 20_000


def collisions() -> dict[str, ak.Array]:
    """The branches of all events, recorded or not."""
    random = np.random.default_rng(1)
    counts = random.poisson(2, COLLISIONS)
    size = counts.sum()
    muons = {
        "pt": 5 + random.exponential(12, size),
        "eta": random.uniform(-2.39, 2.39, size),
        "phi": random.uniform(-np.pi, np.pi, size),
        "mass": np.full(size, 0.106),
        "charge": random.choice([-1, 1], size),
    }
    # The trigger misses some muons, and mismeasures the others.
    is_found = random.random(size) < np.where(abs(muons["eta"]) < 1.2, 0.95, 0.88)
    online = {
        "pt": muons["pt"] + random.logistic(0, 0.5, size),
        "eta": muons["eta"],
        "phi": muons["phi"],
        "id": np.full(size, 13),
    }
    found = ak.unflatten(ak.zip(online), counts)[ak.unflatten(is_found, counts)]
    mu8, mu17, mu27 = (ak.sum(found.pt >= threshold, axis=1) for threshold in (8, 17, 27))
    return {
        "run": ak.Array(np.ones(COLLISIONS, np.uint32)),
        "luminosityBlock": ak.Array(np.ones(COLLISIONS, np.uint32)),
        "event": ak.Array(np.arange(COLLISIONS)),
        "Muon": ak.unflatten(ak.zip(muons), counts),
        "TrigObj": found,
        "HLT_Mu8": (mu8 >= 1) & (random.random(COLLISIONS) < 1 / 10),
        "HLT_Mu17_TrkIsoVVL_Mu8_TrkIsoVVL": (mu17 >= 1) & (mu8 >= 2),
        "HLT_Mu27": mu27 >= 1,
    }


def main(path: str) -> None:
    branches = collisions()
    is_recorded = np.any([branches[name] for name in branches if name.startswith("HLT")], axis=0)
    with uproot.recreate(path) as file:
        file.mktree("Events", {name: branch[is_recorded] for name, branch in branches.items()})
    pairs = ak.sum(branches["Muon"].pt > 10, axis=1) >= 2
    print(f"{ak.sum(pairs)} events have two muons, and {ak.sum(pairs[is_recorded])} are recorded")


if __name__ == "__main__":
    main(sys.argv[1])
