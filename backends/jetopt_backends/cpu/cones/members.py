"""From an axis to the particles in its cone, with no working memory.

A particle is inside when n·p passes its edge: slope·E for SingleCone, slope·|p| for StableCone.
"""

from typing import NamedTuple

import numpy as np

from jetopt_backends.cpu.cones.gains import cone_gain
from jetopt_backends.cpu.vectors import (
    ZERO4,
    FourVector,
    MomentumColumns,
    Vector,
    direction,
    dot,
    event_of,
    magnitude,
    particle,
)
from jetopt_core import Events, Problem, StableCone
from jetopt_core.arrays import Floats, Indices, Labels
from jetopt_core.compiled import inlined, kernel, vector_kernel
from jetopt_core.problems.cones import EDGE_MARGIN, RadiusProblem

SETTLING_STEPS = 8


def cosine_of(problem: Problem) -> float:
    assert isinstance(problem, RadiusProblem)
    return problem.cosine


class ConeRule(NamedTuple):
    slope: float
    stable: bool  # whether the cone must point along its own jet


def rule_of(problem: Problem) -> ConeRule:
    stable = isinstance(problem, StableCone)
    return ConeRule(cosine_of(problem) + stable * EDGE_MARGIN, stable)


def label_cones(events: Events, axes: Floats, slope: float | Floats, stable: bool) -> Labels:
    """The labels of one cone in each event. An axis of zeros stands for no jet."""
    labels = np.empty(len(events.px), np.int32)
    slopes = np.full(len(events), slope)
    _label_batch(events.columns, events.offsets, np.ascontiguousarray(axes), slopes, stable, labels)
    return labels


@inlined
def edge(one: FourVector, slope: float, stable: bool) -> float:
    return slope * (magnitude(one) if stable else one[3])


@vector_kernel
def sum_cone(event: MomentumColumns, axis: Vector, slope: float, stable: bool) -> FourVector:
    x = y = z = energy = 0.0
    px, py, pz, energies = event
    for row in range(len(px)):
        one = px[row], py[row], pz[row], energies[row]
        if dot(axis, one) > edge(one, slope, stable):
            x, y, z, energy = x + one[0], y + one[1], z + one[2], energy + one[3]
    return x, y, z, energy


@kernel
def judge(
    event: MomentumColumns, jet: FourVector, slope: float, stable: bool
) -> tuple[float, Vector]:
    """What the cone along a jet is worth at least, and its axis."""
    axis = direction(jet)
    if not stable:
        return cone_gain(jet, slope), axis
    jet = sum_cone(event, axis, slope, stable)
    own_axis = direction(jet)
    for row in range(len(event[0])):
        one = particle(event, row)
        limit = edge(one, slope, stable)
        if (dot(axis, one) > limit) != (dot(own_axis, one) > limit):
            return 0.0, axis
    return jet[3], axis


@kernel
def _label_batch(
    batch: MomentumColumns,
    offsets: Indices,
    axes: Floats,
    slopes: Floats,
    stable: bool,
    labels: Labels,
) -> None:
    for index in range(len(offsets) - 1):
        event, slope = event_of(batch, offsets, index), slopes[index]
        axis, first = (axes[index, 0], axes[index, 1], axes[index, 2]), offsets[index]
        before = ZERO4
        # Turning the axis to its jet never loses, and places even those particles that are too
        # soft to change the value. A stable cone has been checked as it is.
        for _ in range(0 if stable else SETTLING_STEPS):
            jet = sum_cone(event, axis, slope, stable)
            if jet == before:
                break
            axis, before = direction(jet), jet
        for row in range(len(event[0])):
            one = particle(event, row)
            labels[first + row] = 0 if dot(axis, one) > edge(one, slope, stable) else -1
