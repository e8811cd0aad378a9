"""`bound` for Georgi's jet function: a few SingleCone searches, each at another κ.

Times 2(1 − c), the objective is P²/E − kE, with k = 2c − 1. Draw every possible jet as a point in
the plane of (E, |P|). The objective is convex there, so the best jet is a vertex of the points'
convex hull.

A search for the largest |P| − κE finds the vertex that a line of slope κ touches, and proves that
no jet lies above that line. Any vertex between those of two such lines lies in the triangle under
their crossing, so the objective at the crossing bounds it. If that bound exceeds the best value,
the next search takes κ from the line through the two known vertices.

Slope and speed are linked by P²/E − kE = max over β of 2β(|P| − κE), with κ = (β² + k) / 2β. The
maximum is at the jet's own speed, β = |P|/E. A small κ makes a wide cone, and a large κ a narrow
one.
"""

from typing import NamedTuple

import numpy as np

from jetopt_backends.cpu.cones import limits
from jetopt_backends.cpu.cones.bound_single import NODE, best_cone
from jetopt_backends.cpu.cones.chords import ROUNDING, load, particle_table
from jetopt_backends.cpu.cones.gains import cone_gain, coupling, top_speed
from jetopt_backends.cpu.cones.limits import REORDERING_PASSES, Budget
from jetopt_backends.cpu.cones.members import cosine_of, label_cones
from jetopt_backends.cpu.cones.patches import MOST_OPEN
from jetopt_backends.cpu.options import CpuOptions
from jetopt_backends.cpu.vectors import (
    ZERO4,
    FourVector,
    MomentumColumns,
    direction,
    event_of,
    four_vector_at,
    magnitude,
    put_four_vector,
)
from jetopt_core import Job, Solution
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, kernel

Line = tuple[float, float, float, float]
"""A slope κ, an upper bound on |P| − κE, and the |P| and E of the best jet found at that κ."""

MAX_LINES = 256
PARALLEL = 1e-9
"""Rounding hides where two lines cross if their slopes are this close, as all are at a small R."""


class BestCones(NamedTuple):
    """For each event, the axis and κ of the cone that holds its best jet, and the gap."""

    axes: Floats
    kappas: Floats
    gaps: Floats


def run(job: Job, options: CpuOptions) -> Solution:
    events = job.events
    cosine = cosine_of(job.problem)
    axes = np.empty((len(events), 3))
    kappas, gaps = np.empty((2, len(events)))
    budget = limits.budget(options.max_nodes)
    table = particle_table(job)
    _search_batch(
        events.columns, events.offsets, 2 * cosine - 1, budget, table, BestCones(axes, kappas, gaps)
    )
    labels = label_cones(events, axes, kappas, stable=False)
    return Solution(labels, gaps == 0, {"gap": gaps / (2 * (1 - cosine))})


@kernel
def _search_batch(
    batch: MomentumColumns,
    offsets: Indices,
    k: float,
    budget: Budget,
    table: Floats,
    found: BestCones,
) -> None:
    axes, kappas, gaps = found
    stack = np.empty((MOST_OPEN, NODE))
    lines = np.empty((MAX_LINES, 4))
    for index in range(len(offsets) - 1):
        event = event_of(batch, offsets, index)
        jet, gaps[index] = _best_jet(event, k, table, stack, lines, budget)
        axes[index, 0], axes[index, 1], axes[index, 2] = direction(jet)
        kappas[index] = _kappa_at(magnitude(jet) / jet[3], k) if jet[3] > 0.0 else 1.0


@kernel
def _best_jet(
    event: MomentumColumns,
    k: float,
    table: Floats,
    stack: Floats,
    lines: Floats,
    budget: Budget,
) -> tuple[FourVector, float]:
    """The best jet and its gap.

    `lines` is a stack in order of rising κ. The interval between the top two is either split by a
    new line, or closed by dropping the top one. So the hull is traced from the narrowest cone to
    the widest.
    """
    nodes_left, particle_cost = budget
    widest = _kappa_at(np.sqrt(max(k, 0.0)), k)
    narrowest = _kappa_at(top_speed(event), k)
    best = ZERO4
    upper_bound = 0.0
    top = 0
    kappa = widest
    while True:
        count, gain_bound = load(event, kappa, table)
        jet, gap, left = best_cone(
            table, count, gain_bound, kappa, stack, Budget(nodes_left, particle_cost)
        )
        nodes_left = left - REORDERING_PASSES * particle_cost * len(event[0])
        if _value(jet, k) > _value(best, k):
            best = jet
        line = kappa, cone_gain(jet, kappa) + gap, magnitude(jet), jet[3]
        if top >= 2:  # The new line lies between the last two.
            put_four_vector(lines, top, four_vector_at(lines, top - 1))
        put_four_vector(lines, top - 1 if top >= 2 else top, line)
        top += 1
        kappa = narrowest
        while top >= 2:
            corner, kappa = _between(
                four_vector_at(lines, top - 2), four_vector_at(lines, top - 1), k
            )
            if corner > _value(best, k):
                if nodes_left <= 0.0 or top == MAX_LINES:
                    upper_bound = max(upper_bound, corner)
                elif not np.isnan(kappa):
                    break
            top -= 1
            if top == 1:
                return best, max(0.0, upper_bound - _value(best, k))


@inlined
def _between(wide: Line, narrow: Line, k: float) -> tuple[float, float]:
    """An upper bound for the jets between two lines, and the κ to try next (NaN if none is new)."""
    energy = (wide[1] - narrow[1]) / (narrow[0] - wide[0])
    crossing = 0.0, 0.0, narrow[1] + narrow[0] * energy, energy
    # Maximise 2β(|P| − κE) at the crossing, over the speeds β that belong to this interval of κ.
    speed = min(max(crossing[2] / energy, _speed_at(wide[0], k)), _speed_at(narrow[0], k))
    if not energy > 0.0:
        speed = _speed_at(narrow[0], k)
    corner = 2.0 * speed * crossing[2] - (speed * speed + k) * energy
    if narrow[0] - wide[0] < PARALLEL:  # The higher line bounds every slope between them.
        corner = 2.0 * _speed_at(narrow[0], k) * max(wide[1], narrow[1])
    kappa = (wide[2] - narrow[2]) / (wide[3] - narrow[3])
    margin = ROUNDING * wide[3] / (wide[3] - narrow[3])
    new = wide[3] > narrow[3] and wide[0] + margin < kappa < narrow[0] - margin
    return corner, kappa if new else np.nan


@inlined
def _value(jet: FourVector, k: float) -> float:
    return coupling(jet, jet, k) / jet[3] if jet[3] > 0.0 else 0.0


@inlined
def _kappa_at(speed: float, k: float) -> float:
    """The κ for which a best jet of this speed is a cone. At κ = −2, a cone holds everything."""
    return max(-2.0, (speed * speed + k) / (2.0 * speed)) if speed > 0.0 else -2.0


@inlined
def _speed_at(kappa: float, k: float) -> float:
    """The inverse of `_kappa_at`."""
    return kappa + np.sqrt(max(0.0, kappa * kappa - k)) if kappa > -2.0 else 0.0
