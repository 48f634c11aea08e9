"""A coffea processor: the spectrum of the leading muon in events with two, before the trigger.

python examples/dimuon/processor.py nano.root
"""

import sys
from pathlib import Path
from typing import Any

import awkward as ak
import hist
from coffea import processor
from coffea.nanoevents import NanoAODSchema

import unprescale

EDGES = [10, 17, 27, 40, 200]
THRESHOLDS = {"mu8": 8, "mu17": 17, "mu27": 27}


def matched_muons(events: ak.Array) -> ak.Array:
    """The muons of the analysis, with a field for each leg that says whether they fired it."""
    muons = events.Muon[(events.Muon.pt > 10) & (abs(events.Muon.eta) < 2.4)]
    online = events.TrigObj[events.TrigObj.id == 13]
    for leg, threshold in THRESHOLDS.items():
        muons[leg] = ak.any(muons.metric_table(online[online.pt >= threshold]) < 0.02, axis=2)
    return muons


class Dimuons(processor.ProcessorABC):
    def __init__(self, setup: unprescale.Setup) -> None:
        self.setup = setup

    def process(self, events: ak.Array) -> dict[str, Any]:
        events["Muon"] = matched_muons(events)
        events = events[ak.num(events.Muon) >= 2]
        leading = ak.max(events.Muon.pt, axis=1)

        # The checks are left to `closure`, which sees all chunks together.
        weights = self.setup.weigh(events, check=False)
        variations = {"nominal": weights}
        for name, shifts in self.setup.shifts(events).items():
            variations |= {f"{name}_up": weights + shifts, f"{name}_down": weights - shifts}

        axes = hist.Hist.new.StrCat(list(variations), name="variation").Var(EDGES, name="pt")
        spectrum = axes.Weight()
        for variation, varied in variations.items():
            spectrum.fill(variation=variation, pt=leading, weight=varied)
        return {
            "spectrum": spectrum,
            "systematics": self.setup.systematics(events, leading, edges=EDGES),
            "closure": self.setup.closure(events),
        }


def main(paths: list[str]) -> None:
    NanoAODSchema.warn_missing_crossrefs = False
    setup = unprescale.load(Path(__file__).with_name("dimuon.trg"))
    runner = processor.Runner(processor.IterativeExecutor(), chunksize=4000, schema=NanoAODSchema)
    result = runner({"data": paths}, Dimuons(setup), treename="Events")
    for warning in result["closure"].warnings:
        print(f"warning: {warning}", file=sys.stderr)
    nominal, systematic = result["spectrum"]["nominal", :], result["systematics"].uncertainty
    rows = zip(nominal.axes["pt"], nominal.values(), nominal.variances(), systematic, strict=True)
    for (low, high), count, variance, error in rows:
        print(f"{low:g} to {high:g} GeV: {count:.0f} ± {variance**0.5:.0f} ± {error:.0f} events")


if __name__ == "__main__":
    main(sys.argv[1:])
