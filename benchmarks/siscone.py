"""SISCone's spherical algorithm: the library in the fastjet wheel, behind a small C++ driver."""

import ctypes
from pathlib import Path

import numpy as np

from benchmarks.drivers import build, event_arguments
from jetopt_core import Problem
from jetopt_core.arrays import Floats, Labels, offsets_from

SOURCE = Path(__file__).with_suffix(".cpp")
MAX_CONES = 128


def massless(events: list[Floats]) -> list[Floats]:
    return [np.column_stack([e[:, :3], np.linalg.norm(e[:, :3], axis=1)]) for e in events]


def best_values(problem: Problem, events: list[Floats], cones: list[Labels]) -> Floats:
    """The value of each event's best cone, under the problem's objective."""
    return np.array([problem.values(*pair).max() for pair in zip(events, cones, strict=True)])


def partition(labels: Labels) -> set[tuple[int, ...]]:
    """The members of each jet, however the jets are numbered."""
    return {tuple(np.flatnonzero(np.equal(labels, jet))) for jet in set(labels) - {-1}}


class Siscone:
    def __init__(self, folder: Path) -> None:
        self.driver = build(SOURCE, "siscone*", folder)

    def stable_axes(self, events: list[Floats], radius: float) -> list[Floats]:
        """The axis of each stable cone in each event, not normalised."""
        axes = np.empty((len(events), MAX_CONES, 3))
        counts = np.empty(len(events), np.int64)
        most = ctypes.c_int64(MAX_CONES)
        self.driver.stable_cones(*event_arguments(events, radius), most, axes.ctypes, counts.ctypes)
        if counts.max() > MAX_CONES:
            raise RuntimeError(f"An event has more than {MAX_CONES} stable cones.")
        return [found[:count] for found, count in zip(axes, counts, strict=True)]

    def stable_cones(self, events: list[Floats], radius: float) -> list[Labels]:
        """For each event, a row of labels for each stable cone."""
        cones = []
        for event, axes in zip(events, self.stable_axes(events, radius), strict=True):
            lengths = np.outer(np.linalg.norm(axes, axis=1), np.linalg.norm(event[:, :3], axis=1))
            inside = axes @ event[:, :3].T > np.cos(radius) * lengths
            cones.append(inside.astype(np.int32) - 1)
        return cones

    def progressive(self, events: list[Floats], radius: float) -> list[Labels]:
        """The labels from progressive removal, ordered by energy."""
        offsets = offsets_from([len(event) for event in events])
        labels = np.full(offsets[-1], -1, np.int32)
        self.driver.progressive(*event_arguments(events, radius), labels.ctypes)
        return np.split(labels, offsets[1:-1])
