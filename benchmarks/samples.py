"""Seeded Pythia events, cached on disk. A smaller count is a prefix of a larger one."""

import os
from collections.abc import Iterator
from typing import Any, Literal

import numpy as np

from benchmarks.report import CACHE
from jetopt_core.arrays import Floats, offsets_from

LEPTONS = ("Beams:idA = 11", "Beams:idB = -11", "PDF:lepton = off")
PROTONS = ("Beams:eCM = 13000",)
HADRONIC_TOPS = ("Top:gg2ttbar = on", "Top:qqbar2ttbar = on", "24:onMode = off", "24:onIfAny = 1 3")
PROCESSES = {
    "z_pole": (
        *LEPTONS,
        "Beams:eCM = 91.1876",
        "WeakSingleBoson:ffbar2gmZ = on",
        "23:onMode = off",
        "23:onIfAny = 1 2 3 4 5",
    ),
    "ttbar": (*LEPTONS, "Beams:eCM = 365", "Top:ffbar2ttbar(s:gmZ) = on"),
    "pp_ttbar": (*PROTONS, *HADRONIC_TOPS),
    "pp_boosted_ttbar": (*PROTONS, *HADRONIC_TOPS, "PhaseSpace:pTHatMin = 500"),
    "pp_dijets": (*PROTONS, "HardQCD:all = on", "PhaseSpace:pTHatMin = 500"),
    "pp_minimum_bias": (*PROTONS, "SoftQCD:inelastic = on"),
}
SEED = 1908


def z_pole(count: int, select: Literal["visible", "final"] = "visible") -> list[Floats]:
    """Z → hadrons at 91.2 GeV: the default tune, with no initial-state radiation."""
    return _sample("z_pole", count, select)


def ttbar(count: int) -> list[Floats]:
    """The visible particles of e⁺e⁻ → tt̄ at 365 GeV."""
    return _sample("ttbar", count, "visible")


def proton_collisions(process: str, count: int) -> list[Floats]:
    """The visible particles of one of the 13 TeV processes, at any rapidity."""
    return _sample(process, count, "visible")


def generate(process: str, count: int) -> Iterator[Any]:
    """Pythia's own event records. Each is overwritten by the next."""
    import pythia8mc

    pythia = pythia8mc.Pythia("", False)
    seeding = "Random:setSeed = on", f"Random:seed = {SEED}"
    for line in ("Print:quiet = on", *PROCESSES[process], *seeding):
        if not pythia.readString(line):
            raise RuntimeError(f"Pythia refused the setting {line!r}.")
    if not pythia.init():
        raise RuntimeError(f"Pythia could not start {process}.")
    while count:
        if pythia.next():
            count -= 1
            yield pythia.event


def _sample(process: str, count: int, select: str) -> list[Floats]:
    if select not in ("visible", "final"):
        raise ValueError(f"select must be 'visible' or 'final', not {select!r}.")
    rows, offsets = _stored(process, count)
    events = [rows[offsets[index] : offsets[index + 1]] for index in range(count)]
    least = 1 if select == "visible" else 0
    return [event[event[:, 4] >= least, :4] for event in events]


def _stored(process: str, count: int) -> tuple[Floats, Any]:
    """Rows of px, py, pz, E and visibility, for at least this many events."""
    sizes = {int(path.stem.split("-")[-1]): path for path in CACHE.glob(f"{process}-{SEED}-*.npz")}
    if enough := [size for size in sizes if size >= count]:
        with np.load(sizes[min(enough)]) as stored:
            return stored["rows"], stored["offsets"]
    events = [
        np.array([(p.px(), p.py(), p.pz(), p.e(), p.isVisible()) for p in event if p.isFinal()])
        for event in generate(process, count)
    ]
    rows = np.concatenate([np.empty((0, 5)), *events])
    offsets = offsets_from([len(event) for event in events])
    CACHE.mkdir(exist_ok=True)
    partial = CACHE / f"partial-{os.getpid()}.npz"  # Another process may be reading the cache.
    np.savez(partial, rows=rows, offsets=offsets)
    partial.replace(CACHE / f"{process}-{SEED}-{count}.npz")
    return rows, offsets
