"""MultiCone's price method with an external search for the best cone, such as a quantum one."""

from collections.abc import Callable

import numpy as np

from jetopt_backends.cpu.multijet import particles, steps
from jetopt_backends.cpu.multijet import table as rows
from jetopt_backends.cpu.multijet.proof import Prover
from jetopt_core import Events, MultiCone, ReadWrite
from jetopt_core.arrays import Floats, Labels, Mask

BestCone = Callable[[Floats], Mask]
"""Takes a threshold t for each particle, and returns the set with the largest |Σp| − Σt.

A threshold is E cos R plus the particle's price, capped at |p|, where the particle can gain
nothing.
"""


def cones_by_prices(problem: MultiCone, event: Floats, best_cone: BestCone, most: int) -> Labels:
    """The labels of an (N, 4) event, after at most `most` calls of `best_cone`.

    The jets, the prices and the linear programme are computed classically. `best_cone` replaces the
    exact search, so the result is only as reliable as its answers. There is no branching.
    """
    given = particles.for_cones(Events.from_arrays([event]), problem.cosine)
    labels = np.full(len(event), -1, np.int32)
    labels[given.kept] = _Assisted(given, problem.jets, event, best_cone, most).solve(0).labels
    return labels


class _Assisted(Prover):
    may_branch = False

    def __init__(
        self, given: particles.Particles, jets: int, event: Floats, best_cone: BestCone, most: int
    ) -> None:
        super().__init__(given, jets, ReadWrite())
        self.momenta = event[:, :3]
        self.find_cone = best_cone
        self.calls_left = most

    def is_bounded(self) -> bool:
        if self.calls_left == 0:  # Stop here, with the best jets so far.
            return True
        self.calls_left -= 1
        prices = self.table[rows.PRICE]
        kept = self.particles.kept
        thresholds = np.linalg.norm(self.momenta, axis=1)
        thresholds[kept] = np.minimum(thresholds[kept], prices - self.table[rows.CONSTANT])
        jet = self.momenta[self.find_cone(thresholds)].sum(axis=0)
        if not jet.any():
            return True
        self.space.seeds[0] = jet / np.linalg.norm(jet)
        self.state["seeds"] = 1
        return steps.climb_from(self.geometry, self.space, 0)[0] <= self.goal()

    def without_proof(self) -> float:
        return np.inf
