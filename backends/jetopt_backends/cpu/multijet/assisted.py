"""MultiCone's price method, with someone else's search for the one best cone."""

from collections.abc import Callable

import numpy as np

from jetopt_backends.cpu.multijet import particles, steps
from jetopt_backends.cpu.multijet import table as rows
from jetopt_backends.cpu.multijet.proof import Prover
from jetopt_core import Events, MultiCone, ReadWrite
from jetopt_core.arrays import Floats, Labels, Mask

BestCone = Callable[[Floats], Mask]
"""From a threshold t for each particle to the set with the most |ΣP| − Σt. A threshold is
E cos R plus the particle's price, and never above |p|, where a particle can gain nothing."""


def cones_by_prices(problem: MultiCone, event: Floats, best_cone: BestCone, most: int) -> Labels:
    """Jets for an (N, 4) event, after at most `most` calls of `best_cone`.

    The jets, the prices and the linear programme are classical. `best_cone` takes the place of the
    exact search, so the jets are as sure as its answers are. Nothing is branched on.
    """
    given = particles.for_cones(Events.from_arrays([event]), problem.cosine)
    labels = np.full(len(event), -1, np.int32)
    labels[given.kept] = _Assisted(given, problem.jets, event, best_cone, most).solve(0).owners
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
        if self.calls_left == 0:
            return True
        self.calls_left -= 1
        prices, kept = self.table[rows.PRICE], self.particles.kept
        thresholds = np.linalg.norm(self.momenta, axis=1)
        thresholds[kept] = np.minimum(thresholds[kept], prices - self.table[rows.BONUS])
        jet = self.momenta[self.find_cone(thresholds)].sum(axis=0)
        if not jet.any():
            return True
        self.space.seeds[0], self.state["seeds"] = jet / np.linalg.norm(jet), 1
        return steps.climb_from(self.geometry, self.space, 0)[0] <= self.goal()

    def settle(self) -> float:
        return np.inf
