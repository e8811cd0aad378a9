"""MultiCone by prices: classical steps choose the jets, and a few Grover searches test them.

Whatever the prices λ ≥ 0, M cones are worth at most Σλ + M × the best single cone's value less the
prices of its particles. That cone is what the device looks for.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from jetopt_core import MultiCone
from jetopt_core.arrays import Floats, Labels, Mask
from jetopt_core.interleaved import Rounds

MOST_SEARCHES = 32
"""For one event. A budget must cover them all, though most events need only a few."""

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
    def __init__(self, thresholds: Floats) -> None:
        self.thresholds = thresholds


def jets_by_prices(
    problem: MultiCone, event: Floats, search: Callable[[Floats], Rounds[BestCone]]
) -> Rounds[PricedJets]:
    """`search` takes a price for each particle, in the units of the objective."""
    cones: list[Mask] = []
    bounds: list[tuple[float, float]] = []  # on the optimum, each with its rounding bound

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
    if not cones:  # A result that names a device has used it. No cone survives these prices.
        yield from search_at(np.maximum(problem.score(event), 0.0))
    ceiling, rounding = min(bounds, key=sum)
    value = problem.values(event, labels[None])[0]
    return PricedJets(labels, max(float(ceiling - value), 0.0), rounding)


def _replayed(problem: MultiCone, event: Floats, cones: list[Mask]) -> Labels:
    """Run the classical method on the searches made so far, and stop it if it wants another.

    It cannot wait for a device as a generator does, but it is quick and repeats itself exactly.
    """
    from jetopt_backends.cpu.multijet.assisted import cones_by_prices

    known = iter(cones)

    def best_cone(thresholds: Floats) -> Mask:
        if (members := next(known, None)) is None:
            raise _SearchNeeded(thresholds)
        return members

    return cones_by_prices(problem, event, best_cone, MOST_SEARCHES)
