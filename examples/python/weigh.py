"""Weighs columns in memory. They could as well come from uproot, pandas, Polars or Dask."""

from pathlib import Path

import numpy as np

import unprescale

data = Path(__file__).parent.parent / "data"
setup = unprescale.load(data / "jets.trg", runs=data / "runs.csv")

events = np.genfromtxt(data / "events.csv", delimiter=",", names=True)
weights = setup.weigh(events)

tally = unprescale.tally(weights)
print(f"{tally.sum:.2f} ± {tally.uncertainty:.2f} events")
