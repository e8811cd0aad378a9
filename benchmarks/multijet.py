"""Timed: the price method against Pythia's thrust and FastJet, and its growth with N and M."""

import functools
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import jetopt
from benchmarks import samples
from benchmarks.cones import as_awkward
from benchmarks.fastjet_peer import FastJet
from benchmarks.report import processor, publish, table
from jetopt_core.arrays import Floats

EVENTS = 1000
PARTS = 4
PILE_UP_EVENTS = 20


def in_turns(events: list[Floats], ours: Callable[[Any], Any], theirs: Any = None) -> Any:
    """jetopt's and the peer's mean CPU time in ms, and the share of events that jetopt proved.

    The two alternate over parts of the sample, so that a busy spell of the machine slows both.
    """
    ours(as_awkward(events))  # Compiles whatever these events need.
    seconds = np.zeros(2)
    statuses = []
    for part in np.array_split(np.arange(len(events)), PARTS):
        chosen = [events[index] for index in part]
        array = as_awkward(chosen)
        start = time.process_time()
        result = ours(array)
        middle = time.process_time()
        if theirs:
            theirs(chosen)
        seconds += middle - start, time.process_time() - middle
        statuses += result.status.tolist()
    return *(1e3 * seconds / len(events)), np.mean(np.equal(statuses, "optimal"))


def pythia_thrust_ms() -> float:
    import pythia8mc

    thrust = pythia8mc.Thrust(2)
    seconds = 0.0
    for event in samples.generate("z_pole", EVENTS):
        start = time.process_time()
        thrust.analyze(event)
        seconds += time.process_time() - start
    return 1e3 * seconds / EVENTS


def solver(problem: Any) -> Callable[[Any], Any]:
    return functools.partial(jetopt.solve, problem)


def described(events: list[Floats], noun: str = "events") -> str:
    return f"{len(events):,} {noun} of {np.mean(list(map(len, events))):,.0f} particles on average"


def lepton_beams() -> None:
    z_pole = samples.z_pole(2 * EVENTS)
    tops = samples.ttbar(EVENTS)
    rows = []
    pythia = pythia_thrust_ms()
    problems = [jetopt.MultiCone(0.7, jets) for jets in (2, 3, 4, 6, 8, 12)]
    for problem in (*problems, jetopt.MultiThrust(3), jetopt.MultiThrust(4)):
        (z_ms, _, z_proven), (top_ms, _, top_proven) = (
            in_turns(events, solver(problem)) for events in (z_pole, tops)
        )
        cells = f"{z_proven:.2%}", f"{z_ms:.2f}", f"{z_ms / pythia:.2f}"
        name = f"`{type(problem).__name__}`"
        rows.append((name, problem.jets, *cells, f"{top_proven:.2%}", f"{top_ms:.2f}"))
    header = "problem", "M", "Z: proven", "ms", "÷ Pythia's thrust", "tt̄: proven", "ms"
    method = (
        f"At the Z pole, {described(z_pole)}; tt̄ at 365 GeV, {described(tops)}. "
        f"Pythia's thrust took {pythia:.2f} ms; {processor()}."
    )
    publish("theory/prices.md", "lepton-beams", f"{table(header, rows)}\n\n{method}")


def xcone(peer: FastJet) -> None:
    events = samples.proton_collisions("pp_ttbar", EVENTS)
    rows = []
    for jets in (1, 2, 3, 4, 5, 6, 8, 12):
        fastjet = functools.partial(peer.xcone, radius=0.4, jets=jets)
        ours, theirs, proven = in_turns(events, solver(jetopt.XCone(0.4, jets)), fastjet)
        rows.append((jets, f"{proven:.1%}", f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"))
    header = "M", "proven", "ms", "FastJet, ms", "÷ FastJet's time"
    publish("theory/prices.md", "xcone", f"{table(header, rows)}\n\n{described(events)}.")


def subjettiness(peer: FastJet) -> None:
    processes = "pp_boosted_ttbar", "pp_dijets"
    tops, qcd = (peer.leading_jets(samples.proton_collisions(p, EVENTS), 0.8) for p in processes)
    jets = [jet for pair in zip(tops, qcd, strict=True) for jet in pair]
    rows = []
    for beta in (1, 2):
        for axes in (1, 2, 3, 4):
            exact = functools.partial(jetopt.nsubjettiness, n=axes, beta=beta)
            fastjet = functools.partial(peer.one_pass, radius=0.8, axes=axes, beta=beta)
            ours, theirs, proven = in_turns(jets, exact, fastjet)
            cells = f"{proven:.2%}", f"{ours:.2f}", f"{theirs:.2f}", f"{ours / theirs:.2f}"
            rows.append((beta, axes, *cells))
    header = "β", "N", "proven", "ms", "one pass, ms", "÷ one pass"
    publish(
        "theory/prices.md", "subjettiness", f"{table(header, rows)}\n\n{described(jets, 'jets')}."
    )


def pile_up(peer: FastJet) -> None:
    tops = samples.proton_collisions("pp_ttbar", PILE_UP_EVENTS)
    soft = samples.proton_collisions("pp_minimum_bias", EVENTS)
    random = np.random.default_rng(0)
    rows = []
    sizes = 1250, 2500, 5000, 10_000
    times = []
    for size in sizes:
        events = []
        for event in tops:
            while len(event) < size:
                event = np.vstack([event, soft[random.integers(len(soft))]])
            events.append(event[:size])
        fastjet = functools.partial(peer.xcone, radius=0.4, jets=6)
        ours, theirs, proven = in_turns(events, solver(jetopt.XCone(0.4, 6)), fastjet)
        rows.append((f"{size:,}", f"{proven:.0%}", f"{ours:.1f}", f"{theirs:.1f}"))
        times.append(ours)
    exponent = np.polyfit(np.log(sizes), np.log(times), 1)[0]
    method = f"{PILE_UP_EVENTS} events in each row. The time grows as N^{exponent:.1f}."
    header = "particles", "proven", "ms", "FastJet, ms"
    publish("theory/prices.md", "pile-up", f"{table(header, rows)}\n\n{method}")


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        peer = FastJet(Path(folder))
        lepton_beams()
        xcone(peer)
        subjettiness(peer)
        pile_up(peer)


if __name__ == "__main__":
    main()
