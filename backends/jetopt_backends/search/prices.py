"""MultiCone by the price method: the CPU chooses the jets, and Grover searches test them.

Give each particle any price λ ≥ 0, and call a cone's value less the prices of its particles its
surplus. Then M cones are worth at most Σλ + M × the largest surplus. The device searches for the
cone that has it.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jetopt_core import MultiCone
from jetopt_core.arrays import Floats, Labels, Mask
from jetopt_core.interleaved import Rounds

MAX_SEARCHES = 32
"""The most searches for one event. A task budget must cover them all, though few are typical."""

CLASSICAL_STEPS = (
    "the jets and their prices are found classically; the device searches for a better cone"
)


class BestCone(NamedTuple):
    """What one search found, and the most that rounding can have cost it."""

    members: Mask
    rounding_bound: float


class PricedJets(NamedTuple):
    """If no search failed, the optimum is within `gap + rounding_bound` of these jets' value."""

    labels: Labels
    gap: float
    rounding_bound: float


class _SearchNeeded(Exception):
    """Interrupts the classical method when it needs a search that has not been made yet."""

    def __init__(self, thresholds: Floats) -> None:
        self.thresholds = thresholds


def jets_by_prices(
    problem: MultiCone, event: Floats, search: Callable[[Floats], Rounds[BestCone]]
) -> Rounds[PricedJets]:
    """Find the jets. `search` takes each particle's price, in the units of the objective."""
    cones: list[Mask] = []
    bounds: list[tuple[float, float]] = []  # (upper bound on the optimum, rounding bound)

    def search_at(prices: Floats) -> Rounds[None]:
        members, rounding = yield from search(prices)
        surplus = problem.score(members[None] @ event)[0] - prices @ members
        cones.append(members)
        bounds.append((prices.sum() + problem.jets * max(surplus, 0.0), problem.jets * rounding))

    while True:
        try:
            labels = _replayed(problem, event, cones)
            break
        except _SearchNeeded as needed:
            raised = needed.thresholds - problem.cosine * event[:, 3]
        yield from search_at(np.maximum(raised, 0.0) / (1 - problem.cosine))
    if not cones:
        # Search once, so that a result never names a device that it did not use. At these
        # prices no cone has a surplus.
        yield from search_at(np.maximum(problem.score(event), 0.0))
    upper_bound, rounding = min(bounds, key=sum)
    value = problem.values(event, labels[None])[0]
    return PricedJets(labels, max(float(upper_bound - value), 0.0), rounding)


def _replayed(problem: MultiCone, event: Floats, cones: list[Mask]) -> Labels:
    """Run the classical method afresh, answering its searches with the cones found so far.

    The method is not a generator, so it cannot be paused while a device works. It is quick and
    deterministic, so it is restarted after each search instead.
    """
    from jetopt_backends.cpu.multijet.assisted import cones_by_prices

    known = iter(cones)

    def best_cone(thresholds: Floats) -> Mask:
        if (members := next(known, None)) is None:
            raise _SearchNeeded(thresholds)
        return members

    return cones_by_prices(problem, event, best_cone, MAX_SEARCHES)
