"""One event as the kernels see it: a table with a column for each particle."""

from typing import TypeAlias

import numpy as np

from jetopt_backends.cpu.lanes import Lanes, load, spread, where
from jetopt_backends.cpu.vectors import Vector
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined

# What a geometry fills in.
PRICE = 0  # the price under test (filled in later, but copied along with the geometry's rows)
BONUS = 1  # the part of a particle's gain that does not depend on the axis
COORDINATES = 2  # the first of up to six rows, which each geometry names for itself
SEARCHED_ROWS = 8
ALONE = 8  # the most that the particle can gain, from its own axis
OWN_AXIS = 9  # three rows
MARGIN = 12  # the particle's share of a proof's tolerance; also the measure of how hard it is
GIVEN_ROWS = 13

# Each takes three rows: the largest gain from any jet, the second largest, and that jet or −1.
JETS, TRIAL = 13, 16
BEST, SECOND, OWNER = range(3)

GAIN = 19  # from the axis in hand
PROMISE = 20  # how much a particle could still gain, while seeds are picked
CENTRE = 21  # the prices with the lowest bound so far
DUAL = 22  # the linear programme's prices
RULED = 23  # prices that force particles in or out, to obey a branch
ROWS = 24

FORCED = -np.inf
"""A particle at this price is in every cone, and is charged nothing."""

EXCLUDED = np.inf

Prices: TypeAlias = tuple[int, float]
"""A row of prices and EVERYONE; or a row of owners and a jet, whose members alone are free."""

EVERYONE = -2.0


@inlined
def eight_prices(table: Floats, prices: Prices, first: int, stop: int) -> Lanes:
    row, jet = prices
    values = load(table[row], first, stop)
    if jet == EVERYONE:
        return values
    return where(abs(values - jet) < 0.5, spread(0.0), EXCLUDED)


@inlined
def own_axis(table: Floats, particle: int) -> Vector:
    return table[OWN_AXIS, particle], table[OWN_AXIS + 1, particle], table[OWN_AXIS + 2, particle]
