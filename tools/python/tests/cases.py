"""The cases that every back end is tested on."""

import re
from pathlib import Path

import awkward as ak
import numpy as np
import pandas as pd
import uproot

import unprescale

CASES = Path(__file__).parents[3] / "tests" / "cases"
NAMES = sorted(folder.name for folder in CASES.iterdir() if folder.is_dir())


def load(name, **options):
    return unprescale.load(CASES / name / "setup.trg", runs=CASES / name / "runs.csv", **options)


def read(name, file):
    return pd.read_csv(CASES / name / f"{file}.csv")


def assert_weights(weights, name, column="inclusion", repeats=1):
    """Zeros and NaNs must be met exactly."""
    large = name.endswith(("_12", "_16", "_64", "_128")) or name.startswith(("sparse", "atlas"))
    expected = np.tile(read(name, "expected")[column].to_numpy(), repeats)
    np.testing.assert_allclose(np.asarray(weights), expected, rtol=1e-10 if large else 1e-12)


def muon_events():
    """The events of `cms_muons`, with the columns and types of NanoAOD."""
    frame = read("cms_muons", "events")
    leading = frame.pop("Muon_pt[0]")
    muons = [[] if np.isnan(pt) else [pt, 3.0][: 1 + at % 2] for at, pt in enumerate(leading)]
    return ak.Array(
        {
            "run": frame.pop("run").to_numpy(np.uint32),
            "luminosityBlock": frame.pop("block").to_numpy(np.uint32),
            "Muon_pt": ak.values_astype(ak.Array(muons), np.float32),
            "unread": np.arange(len(frame)),
            **{name: frame[name].to_numpy(bool) for name in frame},
        }
    )


def write_tree(path, events):
    with uproot.recreate(path) as file:
        file.mktree("Events", {name: events[name].type.content for name in events.fields})
        file["Events"].extend({name: events[name] for name in events.fields})
    return path


def examples(page, language="python"):
    """The blocks of a page of the manual."""
    text = (CASES.parents[1] / "docs" / page).read_text()
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
