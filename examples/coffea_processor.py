"""A coffea processor that fills histograms of transverse thrust and of τ₃₂.

    python examples/coffea_processor.py FILE.root ...

The files are CMS NanoAOD with particle-flow candidates (PFNano).
"""

import sys

import awkward as ak
import hist
from coffea import processor
from coffea.nanoevents import PFNanoAODSchema

import jetopt

MIN_CANDIDATE_PT = 0.5  # GeV
MAX_CANDIDATE_ETA = 2.4
MIN_JET_PT = 200.0  # GeV
JET_RADIUS = 0.8


class ShapeProcessor(processor.ProcessorABC):
    """Histograms the transverse thrust of each event, and τ₃₂ of each large-radius jet."""

    def process(self, events):
        weight = events.genWeight if "genWeight" in events.fields else ak.ones_like(events.run)

        candidates = events.PFCands
        central = (candidates.pt > MIN_CANDIDATE_PT) & (abs(candidates.eta) < MAX_CANDIDATE_ETA)
        thrust = jetopt.thrust(candidates[central], transverse=True)
        solved = thrust.status == "optimal"  # An event with no central candidate is `empty`.
        thrust_histogram = hist.Hist.new.Reg(38, 0.63, 1.01, name="thrust").Weight()
        thrust_histogram.fill(thrust.value[solved], weight=weight[solved])

        jets = events.FatJet[events.FatJet.pt > MIN_JET_PT]
        taus = jetopt.nsubjettiness(jets.constituents.pf, n=(2, 3), beta=2, radius=JET_RADIUS)
        taus = taus[taus.tau2 > 0]  # τ₂ is 0 for a jet of one or two constituents.
        tau32, jet_weight = ak.broadcast_arrays(taus.tau3 / taus.tau2, weight)
        tau32_histogram = hist.Hist.new.Reg(25, 0, 1, name="tau32").Weight()
        tau32_histogram.fill(ak.flatten(tau32), weight=ak.flatten(jet_weight))

        filled = {"events": len(events), "thrust": thrust_histogram, "tau32": tau32_histogram}
        return {events.metadata["dataset"]: filled}

    def postprocess(self, accumulator):
        return accumulator


def run(files, workers=1, chunksize=100_000):
    """The number of events in these files and the two histograms, summed over all chunks."""
    if workers == 1:
        executor = processor.IterativeExecutor()
    else:
        executor = processor.FuturesExecutor(workers=workers)
    runner = processor.Runner(executor, schema=PFNanoAODSchema, chunksize=chunksize)
    fileset = {"sample": {"files": {str(file): "Events" for file in files}}}
    return runner(fileset, processor_instance=ShapeProcessor())["sample"]


if __name__ == "__main__":
    output = run(sys.argv[1:])
    print(f"{output['events']} events")
    for name in ("thrust", "tau32"):
        print(f"{name}: sum of weights {output[name].sum().value:g}")
