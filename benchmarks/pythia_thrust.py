"""Pythia's own thrust, on arrays of px, py, pz, E."""

import functools
from collections.abc import Callable, Sequence
from typing import Any

import pythia8mc

from jetopt_core.arrays import Floats

PHOTON, FINAL, EVERY_FINAL_PARTICLE = 22, 1, 1


@functools.cache
def _pythia() -> Any:
    return pythia8mc.Pythia("", False)


def as_record(event: Floats) -> Any:
    record = pythia8mc.Event()
    record.init("", _pythia().particleData)
    for px, py, pz, energy in event:
        record.append(PHOTON, FINAL, 0, 0, px, py, pz, energy)
    return record


def analyser() -> Any:
    """Its `analyze(record)` finds thrust, major and minor."""
    return pythia8mc.Thrust(EVERY_FINAL_PARTICLE)


def pythia_on(events: Sequence[Floats]) -> Callable[[], list[float]]:
    """The work to time: the thrust of each event, with the records built beforehand."""
    records, thrust = list(map(as_record, events)), analyser()
    return lambda: [thrust.analyze(record) and thrust.thrust() for record in records]
