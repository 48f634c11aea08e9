"""The cases that every back end is tested on."""

import json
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
    """With the text of each list made a list."""
    frame = pd.read_csv(CASES / name / f"{file}.csv")
    for column in frame:
        if frame[column].astype(str).str.startswith("[").any():
            frame[column] = frame[column].astype(object).map(as_list)
    return frame


def as_list(cell):
    if not isinstance(cell, str):
        return None
    cell = cell.lower().replace("none", "null").replace("nan", "NaN").replace("inf", "Infinity")
    return [float(x) if x is not None else x for x in json.loads(cell)]


def method_of(column):
    """The method and `average` of a column of expected weights."""
    return column.removesuffix("_averaged"), column.endswith("_averaged")


def assert_weights(weights, name, column="inclusion", repeats=1):
    """Zeros and NaNs must be met exactly."""
    large = re.search(r"_(12|16|24|64|128|menu|egamma|jetmet)$|^sparse|^any_seed", name)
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


def object_events(name):
    """The events of a case as an awkward array."""
    frame = read(name, "events")
    return ak.Array({column: frame[column].tolist() for column in frame})


def arrow(events):
    return ak.to_arrow_table(events, extensionarray=False)


def write_tree(path, events):
    with uproot.recreate(path) as file:
        file.mktree("Events", {name: events[name].type.content for name in events.fields})
        file["Events"].extend({name: events[name] for name in events.fields})
    return path


def examples(page, language="python"):
    """The blocks of a page of the manual."""
    text = (CASES.parents[1] / "docs" / page).read_text()
    return re.findall(rf"^```{language}\n(.*?)^```", text, re.DOTALL | re.MULTILINE)
