"""Timed: the cone algorithms against SISCone's stable-cone search, on Z-pole events."""

import functools
import tempfile
from pathlib import Path
from typing import Any

import awkward as ak
import numpy as np

import jetopt
from benchmarks import samples
from benchmarks.report import best_time, processor, publish, table
from benchmarks.siscone import Siscone, massless
from jetopt_core import Problem
from jetopt_core.arrays import Floats

R = 0.7
BATCH = 2000


def as_awkward(events: list[Floats]) -> Any:
    columns = dict(zip(("px", "py", "pz", "E"), np.concatenate(events).T.copy(), strict=True))
    return ak.unflatten(ak.zip(columns), [len(event) for event in events])


def one_jet(events: list[Floats], peer: Siscone) -> None:
    without_mass = massless(events)
    search = best_time(lambda: peer.stable_axes(without_mass, R), 2) / len(events)
    rows = [("SISCone, massless", "one pass", f"{search * 1e6:,.0f}", "1")]
    jobs: list[tuple[str, Problem, str, list[Floats]]] = [
        ("`SingleCone`, massless", jetopt.SingleCone(R), "bound", without_mass),
        ("`SingleCone`", jetopt.SingleCone(R), "bound", events),
        ("`SingleCone`", jetopt.SingleCone(R), "sort", events),
        ("`SingleCone`", jetopt.SingleCone(R), "cubic", events),
        ("`StableCone`", jetopt.StableCone(R), "sort", events),
        ("`JetFunction`, quadratic", jetopt.JetFunction(R), "bound", events),
        ("`JetFunction`, Georgi", jetopt.JetFunction(R, "georgi"), "bound", events),
        ("`Progressive(SingleCone)`", jetopt.Progressive(jetopt.SingleCone(R)), "bound", events),
        ("`MultiJetFunction`, 3 jets", jetopt.MultiJetFunction(R, 3), "local", events),
    ]
    for name, problem, algorithm, sample in jobs:
        work = functools.partial(jetopt.solve, problem, as_awkward(sample), algorithm=algorithm)
        each = best_time(work, 5 if algorithm == "bound" else 2) / len(sample)
        rows.append((name, f"`{algorithm}`", f"{each * 1e6:,.1f}", f"{search / each:,.1f}"))
    header = "work", "algorithm", "µs per event", "× SISCone's speed"
    size = np.mean([len(event) for event in events])
    method = (
        f"{len(events):,} events of {size:.0f} particles on average, in one call; {processor()}."
    )
    publish("theory/cones.md", "one-jet", f"{table(header, rows)}\n\n{method}")


def main() -> None:
    events = samples.z_pole(BATCH)
    with tempfile.TemporaryDirectory() as folder:
        peer = Siscone(Path(folder))
        one_jet(events, peer)


if __name__ == "__main__":
    main()
