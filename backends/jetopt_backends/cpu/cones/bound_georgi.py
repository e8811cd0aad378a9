"""`bound` for Georgi's jet function: a few SingleCone searches, each at another radius.

Times 2(1 − c), the objective is P²/E − kE with k = 2c − 1. That is convex in (E, |P|), so the best
jet is a corner of the convex hull of all jets in that plane. The search for the most |P| − slope·E
finds the corner that a line of that slope touches, and shows that no jet lies above the line.
"""

from typing import NamedTuple

import numpy as np

from jetopt_backends.cpu.cones import limits
from jetopt_backends.cpu.cones.bound_single import NODE, best_cone
from jetopt_backends.cpu.cones.chords import ROUNDING, load, particle_table
from jetopt_backends.cpu.cones.gains import cone_gain, coupling, top_speed
from jetopt_backends.cpu.cones.limits import SORTING_PASSES, Budget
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
"""A slope, the most that |P| − slope·E can be, and the |P| and E of the best jet found for it."""

MOST_LINES = 256
PARALLEL = 1e-9
"""Rounding hides where two lines cross if their slopes are this close, as all are at a small R."""


class Found(NamedTuple):
    """For each event, the cone that holds its best jet, and the gap."""

    axes: Floats
    slopes: Floats
    gaps: Floats


def run(job: Job, options: CpuOptions) -> Solution:
    events, cosine = job.events, cosine_of(job.problem)
    axes, (slopes, gaps) = np.empty((len(events), 3)), np.empty((2, len(events)))
    budget, table = limits.budget(options.max_nodes), particle_table(job)
    _search_batch(
        events.columns, events.offsets, 2 * cosine - 1, budget, table, Found(axes, slopes, gaps)
    )
    labels = label_cones(events, axes, slopes, stable=False)
    return Solution(labels, gaps == 0, {"gap": gaps / (2 * (1 - cosine))})


@kernel
def _search_batch(
    batch: MomentumColumns,
    offsets: Indices,
    k: float,
    budget: Budget,
    table: Floats,
    found: Found,
) -> None:
    axes, slopes, gaps = found
    stack, lines = np.empty((MOST_OPEN, NODE)), np.empty((MOST_LINES, 4))
    for index in range(len(offsets) - 1):
        event = event_of(batch, offsets, index)
        jet, gaps[index] = _best_jet(event, k, table, stack, lines, budget)
        axes[index, 0], axes[index, 1], axes[index, 2] = direction(jet)
        slopes[index] = _slope_at(magnitude(jet) / jet[3], k) if jet[3] > 0.0 else 1.0


@kernel
def _best_jet(
    event: MomentumColumns,
    k: float,
    table: Floats,
    stack: Floats,
    lines: Floats,
    budget: Budget,
) -> tuple[FourVector, float]:
    """Go from the narrowest cone to the widest. `lines` holds those found and not yet passed."""
    allowance, particle_cost = budget
    widest, narrowest = _slope_at(np.sqrt(max(k, 0.0)), k), _slope_at(top_speed(event), k)
    best, ceiling, top = ZERO4, 0.0, 0
    slope = widest
    while True:
        count, alone = load(event, slope, table)
        jet, gap, left = best_cone(
            table, count, alone, slope, stack, Budget(allowance, particle_cost)
        )
        allowance = left - SORTING_PASSES * particle_cost * len(event[0])
        if _value(jet, k) > _value(best, k):
            best = jet
        line = slope, cone_gain(jet, slope) + gap, magnitude(jet), jet[3]
        if top >= 2:  # The new line lies between the last two.
            put_four_vector(lines, top, four_vector_at(lines, top - 1))
        put_four_vector(lines, top - 1 if top >= 2 else top, line)
        top, slope = top + 1, narrowest
        while top >= 2:
            corner, slope = _between(
                four_vector_at(lines, top - 2), four_vector_at(lines, top - 1), k
            )
            if corner > _value(best, k):
                if allowance <= 0.0 or top == MOST_LINES:
                    ceiling = max(ceiling, corner)
                elif not np.isnan(slope):
                    break
            top -= 1
            if top == 1:
                return best, max(0.0, ceiling - _value(best, k))


@inlined
def _between(wide: Line, narrow: Line, k: float) -> tuple[float, float]:
    """The most that a jet between two lines is worth, and the slope to try there (NaN if none)."""
    energy = (wide[1] - narrow[1]) / (narrow[0] - wide[0])
    crossing = 0.0, 0.0, narrow[1] + narrow[0] * energy, energy
    # The jet of speed β is best for the slope κ(β), and is worth 2β(|P| − κE).
    speed = min(max(crossing[2] / energy, _speed_at(wide[0], k)), _speed_at(narrow[0], k))
    if not energy > 0.0:
        speed = _speed_at(narrow[0], k)
    corner = 2.0 * speed * crossing[2] - (speed * speed + k) * energy
    if narrow[0] - wide[0] < PARALLEL:  # The higher line bounds every slope between them.
        corner = 2.0 * _speed_at(narrow[0], k) * max(wide[1], narrow[1])
    slope = (wide[2] - narrow[2]) / (wide[3] - narrow[3])
    margin = ROUNDING * wide[3] / (wide[3] - narrow[3])
    new = wide[3] > narrow[3] and wide[0] + margin < slope < narrow[0] - margin
    return corner, slope if new else np.nan


@inlined
def _value(jet: FourVector, k: float) -> float:
    return coupling(jet, jet, k) / jet[3] if jet[3] > 0.0 else 0.0


@inlined
def _slope_at(speed: float, k: float) -> float:
    """A best jet of this speed holds the particles with n·p > slope·E. Slope −2 takes them all."""
    return max(-2.0, (speed * speed + k) / (2.0 * speed)) if speed > 0.0 else -2.0


@inlined
def _speed_at(slope: float, k: float) -> float:
    return slope + np.sqrt(max(0.0, slope * slope - k)) if slope > -2.0 else 0.0
