"""MultiCone by branching on particles, hardest first.

This suits small events and many jets, where spare axes roam the sphere for very little gain.
"""

import numpy as np

from jetopt_backends.cpu.cones.chords import LENGTH, stored, swap, total_momentum
from jetopt_backends.cpu.cones.gains import cone_gain
from jetopt_backends.cpu.vectors import (
    four_vector_at,
    magnitude,
    plus4,
    put_four_vector,
)
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined, kernel

MOST_PARTICLES = 128


@kernel
def search_particles(
    table: Floats,
    count: int,
    cosine: float,
    best_jets: Floats,
    best: float,
    ceiling: float,
    tolerance: float,
    allowance: float,
    toll: float,
) -> tuple[float, float]:
    """Improve `best_jets`. Gives their gain, and the most that the open nodes could be worth."""
    sums, before = np.zeros((MOST_PARTICLES, 4)), np.zeros((MOST_PARTICLES, 4))
    trial, used = np.zeros(MOST_PARTICLES, np.int64), np.zeros(MOST_PARTICLES, np.int64)
    gains = np.zeros(MOST_PARTICLES)
    _hardest_first(table, count)
    jets, place = len(best_jets), 0
    trial[0] = -1  # Each particle tries every jet in use, then a new one if any is left, then none.
    while place >= 0:
        if allowance <= 0.0:
            return best, max(best, ceiling)
        choices = min(used[place] + 1, jets)
        if 0 <= trial[place] < choices:
            put_four_vector(sums, trial[place], four_vector_at(before, place))
        trial[place] += 1
        label, in_use, gain = trial[place], used[place], gains[place]
        if label > choices:
            place -= 1
            continue
        if label < choices:
            old = four_vector_at(sums, label)
            new = plus4(old, 1.0, stored(table, place))
            put_four_vector(before, place, old)
            put_four_vector(sums, label, new)
            gain += cone_gain(new, cosine) - cone_gain(old, cosine)
            in_use = max(in_use, label + 1)
        allowance -= 1.0 + 4 * toll * (count - place) * (jets if in_use == jets else 1)
        if (
            gain + _most_from_rest(table, place + 1, count, cosine, sums, in_use, jets)
            <= best + tolerance
        ):
            continue
        if place + 1 < count:
            place += 1
            trial[place], used[place], gains[place] = -1, in_use, gain
        else:
            best = gain
            for label in range(jets):
                put_four_vector(best_jets, label, four_vector_at(sums, label))
    return best, best


@inlined
def _most_from_rest(
    table: Floats, first: int, count: int, cosine: float, sums: Floats, in_use: int, jets: int
) -> float:
    """The most that the particles from `first` on can add to the jets.

    Lend each a share s of the jets, with Σs = 1. Then |P + Σp| ≤ Σ|sP + p|, a term for each.
    """
    total, most = total_momentum(table, first, count), 0.0
    for place in range(first, count):
        one, length = stored(table, place), table[LENGTH, place]
        if in_use == jets:
            share, length = length / total, 0.0
            for label in range(jets):
                jet = four_vector_at(sums, label)
                length = max(length, magnitude(plus4(one, share, jet)) - share * magnitude(jet))
        most += max(0.0, length - cosine * one[3])
    return most


@inlined
def _hardest_first(table: Floats, count: int) -> None:
    for place in range(1, count):
        while place and table[LENGTH, place - 1] < table[LENGTH, place]:
            swap(table, place - 1, place)
            place -= 1
