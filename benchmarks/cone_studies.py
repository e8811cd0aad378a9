"""Untimed: agreement with SISCone, and what searches without a proof miss, for theory/cones.md."""

import tempfile
from pathlib import Path

import fastjet
import numpy as np

import jetopt
from benchmarks import samples, siscone
from benchmarks.report import publish, table
from jetopt_core.arrays import Floats

R = 0.7
COSINE = np.cos(R)
EVENTS = 2000
SAME = 1e-11


def against_siscone(events: list[Floats], peer: siscone.Siscone) -> None:
    events = siscone.massless(events)
    rows = []
    for radius in (0.4, R, 1.2):
        problem = jetopt.SingleCone(radius)
        theirs = siscone.best_values(problem, events, peer.stable_cones(events, radius))
        apart = abs(np.asarray(jetopt.solve(problem, events).value) / theirs - 1)
        removal = jetopt.solve(jetopt.Progressive(jetopt.StableCone(radius)), events)
        pairs = zip(removal.labels.tolist(), peer.progressive(events, radius), strict=True)
        differ = sum(siscone.partition(ours) != siscone.partition(other) for ours, other in pairs)
        rows.append((radius, f"{len(events):,}", (apart > SAME).sum(), differ))
    header = "R", "events", "best cone differs", "removal differs"
    publish("theory/cones.md", "siscone", table(header, rows))


def iterate(event: Floats, axes: Floats) -> float:
    """Assign particles to axes and turn each axis to its jet, until nothing moves."""
    owners = np.empty(0)
    while True:
        axes = axes / np.maximum(np.linalg.norm(axes, axis=1, keepdims=True), 1e-300)
        gains = axes @ event[:, :3].T - COSINE * event[:, 3]
        before = owners
        owners = np.where(gains.max(axis=0) > 0, gains.argmax(axis=0), -1)
        if np.array_equal(before, owners):
            return float(gains.max(axis=0).clip(0).sum() / (1 - COSINE))
        axes = (owners == np.arange(len(axes))[:, None]) @ event[:, :3]


def durham_axes(event: Floats, jets: int) -> Floats:
    particles = [fastjet.PseudoJet(*row) for row in event.tolist()]
    sequence = fastjet.ClusterSequence(
        particles, fastjet.JetDefinition0Param(fastjet.ee_kt_algorithm)
    )
    return np.array([(j.px(), j.py(), j.pz()) for j in sequence.exclusive_jets_up_to(jets)])


def shortfall(found: Floats, optimum: Floats) -> tuple[str, ...]:
    """Table cells: the events, those below the optimum, and their median and largest loss."""
    lost = 1 - np.asarray(found) / optimum
    if lost.min() < -SAME:
        raise SystemExit("A search without a proof beat a proven optimum.")
    missed = lost[lost > SAME]
    sizes = [f"{100 * pick(missed):.2g}%" if len(missed) else "" for pick in (np.median, np.max)]
    return f"{len(lost):,}", f"{len(missed):,} ({len(missed) / len(lost):.1%})", *sizes


def seed_iteration(events: list[Floats]) -> None:
    rows = []
    optimum = np.asarray(jetopt.solve(jetopt.SingleCone(R), events).value)
    hardest = [iterate(e, e[e[:, 3].argmax(), None, :3]) for e in events]
    every = [max(iterate(e, seed[None, :3]) for seed in e) for e in events]
    rows.append((1, "the hardest particle", *shortfall(np.array(hardest), optimum)))
    rows.append((1, "every particle in turn", *shortfall(np.array(every), optimum)))
    for jets in (2, 3):
        result = jetopt.solve(jetopt.MultiCone(R, jets), events)
        proven = np.asarray(result.status == "optimal")
        removal = jetopt.solve(jetopt.Progressive(jetopt.SingleCone(R), jets), events).jets
        seeds = {
            "exclusive Durham jets": [durham_axes(event, jets) for event in events],
            "`Progressive(SingleCone)`": [
                np.array([(j["px"], j["py"], j["pz"]) for j in found]) for found in removal.tolist()
            ],
        }
        for name, axes in seeds.items():
            found = np.array(list(map(iterate, events, axes)))
            rows.append((jets, name, *shortfall(found[proven], np.asarray(result.value)[proven])))
    header = "jets", "seed axes", "proven events", "missed", "median loss", "largest loss"
    publish("theory/cones.md", "seeds", table(header, rows))


def local_search(events: list[Floats]) -> None:
    events = [event[np.argsort(-event[:, 3])[:12]] for event in events[:500]]
    rows = []
    for jets in (2, 3):
        problem = jetopt.MultiJetFunction(R, jets)
        found, optimum = (jetopt.solve(problem, events, algorithm=a) for a in ("local", "brute"))
        rows.append((jets, *shortfall(found.value, np.asarray(optimum.value))))
    header = "jets", "events", "missed", "median loss", "largest loss"
    publish("theory/cones.md", "local", table(header, rows))


def main() -> None:
    events = samples.z_pole(EVENTS)
    with tempfile.TemporaryDirectory() as folder:
        against_siscone(events, siscone.Siscone(Path(folder)))
    seed_iteration(events)
    local_search(events)


if __name__ == "__main__":
    main()
