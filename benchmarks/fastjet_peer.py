"""FastJet's XCone and N-subjettiness: the libraries in the fastjet wheel, behind a C++ driver."""

import ctypes
from pathlib import Path

import numpy as np

from benchmarks.drivers import build, event_arguments
from jetopt_core.arrays import Floats, Labels, offsets_from


class FastJet:
    def __init__(self, folder: Path) -> None:
        self.driver = build(Path(__file__).with_suffix(".cpp"), "*", folder)

    def xcone(self, events: list[Floats], radius: float, jets: int) -> tuple[Floats, list[Labels]]:
        """Each event's N-jettiness and labels."""
        taus = np.empty(len(events))
        labels = _unlabelled(events)
        arguments = ctypes.c_int64(jets), taus.ctypes, labels.ctypes
        self.driver.xcone(*event_arguments(events, radius), *arguments)
        return taus, _by_event(labels, events)

    def one_pass(self, jets: list[Floats], radius: float, axes: int, beta: int) -> Floats:
        taus = np.empty(len(jets))
        arguments = ctypes.c_int64(axes), ctypes.c_double(beta), taus.ctypes
        self.driver.one_pass(*event_arguments(jets, radius), *arguments)
        return taus

    def anti_kt(self, events: list[Floats], radius: float) -> list[Labels]:
        labels = _unlabelled(events)
        self.driver.anti_kt(*event_arguments(events, radius), labels.ctypes)
        return _by_event(labels, events)

    def leading_jets(self, events: list[Floats], radius: float) -> list[Floats]:
        """The constituents of each event's hardest anti-kt jet."""
        pairs = zip(events, self.anti_kt(events, radius), strict=True)
        return [event[labels == 0] for event, labels in pairs]


def _unlabelled(events: list[Floats]) -> Labels:
    return np.full(sum(map(len, events)), -1, np.int32)


def _by_event(labels: Labels, events: list[Floats]) -> list[Labels]:
    return np.split(labels, offsets_from([len(event) for event in events])[1:-1])
