"""One event in memory: a table with a column for each particle, and the rows named here."""

from typing import TypeAlias

import numpy as np

from jetopt_backends.cpu.lanes import Lanes, load, spread, where
from jetopt_backends.cpu.vectors import Vector
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined

# `particles` provides the first GIVEN_ROWS rows, and `search` copies the first SEARCHED_ROWS.
PRICE = 0  # the prices being tested; zero at first
CONSTANT = 1  # the part of a particle's gain that does not depend on the axis
COORDINATES = 2  # the first of up to six rows, which each geometry names for itself
SEARCHED_ROWS = 8
MAX_GAIN = 8  # the most that the particle can gain, from its own axis
OWN_AXIS = 9  # three rows
MARGIN = 12  # the particle's part of the tolerance, which is proportional to its |p| or pT
GIVEN_ROWS = 13

# The best jets so far and the jets being tried each take three rows: a particle's largest gain from
# any of the jets, its second largest, and the jet that gives the largest (−1 for none).
JETS = 13
TRIAL = 16
BEST, SECOND, LABEL = range(3)

GAIN = 19  # from the axis last given to `write_gains`
SEED_SCORE = 20  # how much a particle could gain beyond its price, which ranks it as a seed
CENTRE = 21  # the stability centre: the prices with the lowest upper bound so far
DUAL = 22  # the linear programme's dual prices
BRANCH_PRICE = 23  # prices that force particles in or out, to obey a branch
ROWS = 24

FORCED = -np.inf
"""A particle at this price is in every cone, and is charged nothing."""

EXCLUDED = np.inf
"""A particle at this price is in no cone."""


Prices: TypeAlias = tuple[int, float]
"""The prices for a climb, in one of two forms.

(row, ALL_PARTICLES) reads them from that row. (row, jet) reads labels from the row instead, and
gives that jet's members the price 0 and excludes the rest, so that the climb finds the jet's best
axis.
"""

ALL_PARTICLES = -2.0


@inlined
def eight_prices(table: Floats, prices: Prices, first: int, stop: int) -> Lanes:
    row, jet = prices
    values = load(table[row], first, stop)
    if jet == ALL_PARTICLES:
        return values
    return where(abs(values - jet) < 0.5, spread(0.0), EXCLUDED)


@inlined
def own_axis(table: Floats, particle: int) -> Vector:
    """The axis from which a particle gains most."""
    return table[OWN_AXIS, particle], table[OWN_AXIS + 1, particle], table[OWN_AXIS + 2, particle]
