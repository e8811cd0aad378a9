"""From an axis to the particles in its cone, with no working memory.

A particle is inside when n·p exceeds its threshold: κE for SingleCone, and κ|p| for StableCone.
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
"""The most times that a final axis is turned to its jet before the labels are read off."""


def cosine_of(problem: Problem) -> float:
    assert isinstance(problem, RadiusProblem)
    return problem.cosine


class ConeRule(NamedTuple):
    """Which particles are inside a cone."""

    kappa: float
    stable: bool  # whether the problem is StableCone


def rule_of(problem: Problem) -> ConeRule:
    stable = isinstance(problem, StableCone)
    return ConeRule(cosine_of(problem) + stable * EDGE_MARGIN, stable)


def label_cones(events: Events, axes: Floats, kappa: float | Floats, stable: bool) -> Labels:
    """The labels of one cone in each event. An axis of zeros stands for no jet."""
    labels = np.empty(len(events.px), np.int32)
    kappas = np.full(len(events), kappa)
    _label_batch(events.columns, events.offsets, np.ascontiguousarray(axes), kappas, stable, labels)
    return labels


@inlined
def threshold(p: FourVector, kappa: float, stable: bool) -> float:
    return kappa * (magnitude(p) if stable else p[3])


@vector_kernel
def sum_cone(event: MomentumColumns, axis: Vector, kappa: float, stable: bool) -> FourVector:
    """The four-momentum of the particles in the cone about `axis`."""
    x = y = z = energy = 0.0
    px, py, pz, energies = event
    for row in range(len(px)):
        p = px[row], py[row], pz[row], energies[row]
        if dot(axis, p) > threshold(p, kappa, stable):
            x, y, z, energy = x + p[0], y + p[1], z + p[2], energy + p[3]
    return x, y, z, energy


@kernel
def evaluate_cone(
    event: MomentumColumns, jet: FourVector, kappa: float, stable: bool
) -> tuple[float, Vector]:
    """A lower bound on the value of the cone along `jet`, and that cone's axis.

    For StableCone, the value is the cone's energy if it is stable, and 0 if not. It is stable if
    the cone along its own momentum holds the same particles.
    """
    axis = direction(jet)
    if not stable:
        return cone_gain(jet, kappa), axis
    jet = sum_cone(event, axis, kappa, stable)
    own_axis = direction(jet)
    for row in range(len(event[0])):
        p = particle(event, row)
        limit = threshold(p, kappa, stable)
        if (dot(axis, p) > limit) != (dot(own_axis, p) > limit):
            return 0.0, axis
    return jet[3], axis


@kernel
def _label_batch(
    batch: MomentumColumns,
    offsets: Indices,
    axes: Floats,
    kappas: Floats,
    stable: bool,
    labels: Labels,
) -> None:
    for index in range(len(offsets) - 1):
        event = event_of(batch, offsets, index)
        kappa = kappas[index]
        axis = axes[index, 0], axes[index, 1], axes[index, 2]
        first = offsets[index]
        before = ZERO4
        # Turning the axis to its jet never lowers the value, and it labels correctly even the
        # particles too soft to change the value. A stable cone was verified at this very axis.
        for _ in range(0 if stable else SETTLING_STEPS):
            jet = sum_cone(event, axis, kappa, stable)
            if jet == before:
                break
            axis = direction(jet)
            before = jet
        for row in range(len(event[0])):
            p = particle(event, row)
            labels[first + row] = 0 if dot(axis, p) > threshold(p, kappa, stable) else -1
