"""MultiCone by branching on the axes: a node is one patch for each jet.

Give each particle a price λ ≥ 0. Its gain, max(0, g₁, …, g_M), is at most λ + Σ max(0, g_m − λ),
which leaves M separate cones, each bounded by chords. A price between the best jet's lowest bid
and the other jets' highest makes this exact for a particle whose owner is known.
"""

import numpy as np

from jetopt_backends.cpu.cones.assignment import polish
from jetopt_backends.cpu.cones.chords import ENERGY, LENGTH, padded, share_of, stored
from jetopt_backends.cpu.cones.patches import (
    FINEST,
    LEVELS,
    SPHERE,
    Cap,
    Patch,
    cap_around,
    furthest,
    highest_ceiling,
    part_of,
    span,
)
from jetopt_backends.cpu.vectors import (
    FourVector,
    direction,
    dot,
    four_vector_at,
    put_four_vector,
)
from jetopt_core import DataLoader
from jetopt_core.arrays import Floats, Labels
from jetopt_core.compiled import inlined, kernel, vector_kernel

MOST_JETS = 8
"""With more, no budget would take the search past its first levels."""

FITS_IN_CACHE = 30_000

# A node has a row for each jet: its patch, then its place along a curve through all patches.
START, LENGTH_ON_CURVE, COLUMNS = 4, 5, 6
FLOOR, FIRST, SECOND, PRICE = range(4)

Scratch = tuple[Floats, Floats, Floats, Floats, Floats, Floats]


def scratch(loader: DataLoader, jets: int, width: int) -> Scratch:
    jets = min(jets, MOST_JETS)
    depth = (3 * LEVELS + 6) * jets + 1
    lows, highs, bids = (loader.workspace((rows, width)) for rows in (jets, jets, 4))
    return (
        lows,
        highs,
        bids,
        np.empty((depth, jets, COLUMNS)),
        np.empty(depth),
        np.empty((2, jets, 4)),
    )


@kernel
def search_axes(
    table: Floats,
    count: int,
    cosine: float,
    best_jets: Floats,
    best: float,
    ceiling: float,
    tolerance: float,
    owners: Labels,
    memory: Scratch,
    allowance: float,
    toll: float,
) -> tuple[float, float]:
    """Improve `best_jets`. Gives their gain, and the most that the open nodes could be worth."""
    lows, highs, bids, nodes, ceilings, spare = memory
    jets = len(best_jets)
    pulls, known = spare[0, :jets], spare[1]
    for jet in range(jets):
        put_four_vector(nodes[0], jet, SPHERE)
        nodes[0, jet, START], nodes[0, jet, LENGTH_ON_CURVE], known[jet, 3] = 0.0, 6.0, -1.0
    ceilings[0], top = ceiling, 1
    while top and allowance > 0.0:
        top -= 1
        if ceilings[top] <= best + tolerance:
            continue
        for jet in range(jets):
            patch = _patch(nodes, top, jet)
            if patch != four_vector_at(known, jet):
                put_four_vector(known, jet, patch)
                _bid(table, count, cosine, cap_around(patch), lows, highs, jet)
        allowance -= 1.0 + toll * jets * (count + 48) * (1 if count < FITS_IN_CACHE else 5)
        ceiling, prices = _set_prices(lows, highs, bids, count, jets)
        chosen, loosest = -1, 0.0
        for jet in range(jets):
            pull, cost, slack = _chord(table, count, cosine, lows, highs, bids, jet)
            put_four_vector(pulls, jet, pull)
            prices += furthest(cap_around(four_vector_at(known, jet)), pull) - cost
            if slack > loosest and known[jet, 3] > FINEST:
                chosen, loosest = jet, slack
        ceiling = min(ceiling, prices, ceilings[top])
        if ceiling <= best + tolerance:
            continue
        if chosen < 0 or _gain_along(table, count, cosine, pulls, bids) > best + tolerance:
            gain, pairs = polish(table, count, cosine, pulls, owners)
            allowance -= 2 * toll * pairs
            if gain > best:
                best = gain
                for jet in range(jets):
                    put_four_vector(best_jets, jet, four_vector_at(pulls, jet))
        if chosen >= 0:
            first, top = top, _split(nodes, top, jets, chosen)
            ceilings[first:top] = ceiling
    return best, highest_ceiling(ceilings, top, best)


@inlined
def _patch(nodes: Floats, node: int, jet: int) -> Patch:
    return nodes[node, jet, 0], nodes[node, jet, 1], nodes[node, jet, 2], nodes[node, jet, 3]


@inlined
def _split(nodes: Floats, top: int, jets: int, chosen: int) -> int:
    """Replace a node by its children. Jets have no names, so only one order of them is kept."""
    patch = _patch(nodes, top, chosen)
    start, length = nodes[top, chosen, START], nodes[top, chosen, LENGTH_ON_CURVE]
    earliest, latest = 0.0, 6.0
    for jet in range(jets):
        if jet < chosen:
            earliest = max(earliest, nodes[top, jet, START])
        elif jet > chosen:
            latest = min(latest, nodes[top, jet, START] + nodes[top, jet, LENGTH_ON_CURVE])
    parts, parent = 6 if patch[3] > 1.0 else 4, top
    step = length / parts if length > 1e-12 else 0.0  # Past this, float64 would blur the places.
    length = step or length
    for part in range(parts):
        place = start + part * step
        if place + length > earliest and place < latest:
            for jet in range(jets):
                for column in range(COLUMNS):
                    nodes[top, jet, column] = nodes[parent, jet, column]
            for column, value in enumerate(part_of(patch, part)):
                nodes[top, chosen, column] = value
            nodes[top, chosen, START], nodes[top, chosen, LENGTH_ON_CURVE] = place, length
            top += 1
    return top


@vector_kernel
def _bid(
    table: Floats, count: int, cosine: float, cap: Cap, lows: Floats, highs: Floats, jet: int
) -> None:
    """The least and the most that one jet can gain from each particle."""
    for place in range(padded(count)):
        one = stored(table, place)
        low, high = span(cap, one, table[LENGTH, place])
        lows[jet, place], highs[jet, place] = low - cosine * one[3], high - cosine * one[3]


@vector_kernel
def _set_prices(
    lows: Floats, highs: Floats, bids: Floats, count: int, jets: int
) -> tuple[float, float]:
    """Gives the sum of the highest bids, which is a bound too, and the sum of the prices."""
    for place in range(padded(count)):
        bids[FLOOR, place] = bids[FIRST, place] = bids[SECOND, place] = 0.0
    for jet in range(jets):
        for place in range(padded(count)):
            high, first = highs[jet, place], bids[FIRST, place]
            bids[FLOOR, place] = max(bids[FLOOR, place], lows[jet, place])
            bids[SECOND, place] = max(bids[SECOND, place], min(first, high))
            bids[FIRST, place] = max(first, high)
    highest = prices = 0.0
    for place in range(padded(count)):
        bids[PRICE, place] = price = 0.5 * (bids[FLOOR, place] + bids[SECOND, place])
        highest, prices = highest + bids[FIRST, place], prices + price
    return highest, prices


@vector_kernel
def _chord(
    table: Floats, count: int, cosine: float, lows: Floats, highs: Floats, bids: Floats, jet: int
) -> tuple[FourVector, float, float]:
    x = y = z = cost = slack = 0.0
    for place in range(padded(count)):
        one, price = stored(table, place), bids[PRICE, place]
        low, high = lows[jet, place], highs[jet, place]
        share = share_of(low, high, price)
        x, y, z = x + share * one[0], y + share * one[1], z + share * one[2]
        cost += share * (cosine * one[3] + min(low, price))
        slack += share * (1.0 - share) * (high - low)
    return (x, y, z, 0.0), cost, slack


@vector_kernel
def _gain_along(table: Floats, count: int, cosine: float, pulls: Floats, bids: Floats) -> float:
    """The gain with the axes along `pulls`."""
    for place in range(padded(count)):
        bids[FIRST, place] = cosine * table[ENERGY, place]
    for jet in range(len(pulls)):
        axis = direction(four_vector_at(pulls, jet))
        for place in range(padded(count)):
            bids[FIRST, place] = max(bids[FIRST, place], dot(axis, stored(table, place)))
    gain = 0.0
    for place in range(padded(count)):
        gain += bids[FIRST, place] - cosine * table[ENERGY, place]
    return gain
