"""The right answers, by plain enumeration.

The built-in objectives are written again here, so that nothing is shared with a backend or the
core. Any other problem, a subclass of a built-in one included, is defined by its own `values`.
"""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

import jetopt_core as core
from jetopt_conformance.samples import Probe

Array = NDArray[Any]

STABLE_EDGE_MARGIN = 1e-12
"""A particle this close in cos θ to a stable cone's edge is outside it."""


def optimum(problem: Any, event: Array) -> float:
    if isinstance(problem, core.Progressive):
        return _progressive(problem, event)
    return float(values(problem, event, labellings(problem, len(event))).max())


def labellings(problem: Any, particles: int) -> Array:
    """Every way to label this many particles, one in each row."""
    return _product(range(0 if problem.clusters_all else -1, problem.max_jets), particles)


@functools.cache
def _product(choices: range, particles: int) -> Array:
    return np.array(list(itertools.product(choices, repeat=particles)), np.int32)


def value(problem: Any, event: Array, labels: Array) -> float:
    """What these labels are worth."""
    if isinstance(problem, core.Progressive):
        # Labels do not tell in which order the jets were removed, so each is scored by itself.
        jets = [event[labels == jet] for jet in np.unique(labels[labels >= 0])]
        return sum(value(problem.problem, jet, np.zeros(len(jet), np.int32)) for jet in jets)
    return float(values(problem, event, labels[None])[0])


def values(problem: Any, event: Array, rows: Array) -> Array:
    """What each row of labels is worth."""
    if is_built_in(problem):
        return _OBJECTIVES[type(problem)].values(problem, event, rows)
    return np.asarray(np.nan_to_num(problem.values(event, rows), nan=-np.inf, neginf=-np.inf))


def is_built_in(problem: Any) -> bool:
    return type(problem) in _OBJECTIVES


def scale(problem: Any, event: Array) -> float:
    """The size of the terms that cancel in the objective, against which rounding is measured."""
    if isinstance(problem, core.Progressive):
        return scale(problem.problem, event)
    if is_built_in(problem):
        return _OBJECTIVES[type(problem)].scale(problem, float(event[:, 3].sum()))
    # On a collinear event every value may be zero up to rounding, so a copy of the event with
    # random directions is scored too.
    scattered = event.copy()
    scattered[:, :3] = np.random.default_rng(0).normal(size=(len(event), 3))
    scattered[:, :3] *= (_length(event[:, :3]) / _length(scattered[:, :3]))[:, None]
    rows = random_labellings(problem, len(event))
    found = np.concatenate([values(problem, each, rows) for each in (event, scattered)])
    return float(np.abs(found[np.isfinite(found)]).max(initial=0))


def random_labellings(problem: Any, particles: int, count: int = 32) -> Array:
    lowest = 0 if problem.clusters_all else -1
    random = np.random.default_rng(0)
    return random.integers(lowest, problem.max_jets, (count, particles), np.int32)


def _progressive(problem: Any, event: Array) -> float:
    total = 0.0
    for _ in range(problem.jets or len(event)):
        if not len(event):
            break
        rows = labellings(problem.problem, len(event))
        worth = values(problem.problem, event, rows)
        members = rows[worth.argmax()] == 0
        if worth.max() <= 0 or event[members, 3].sum() < problem.min_energy:
            break
        total += worth.max()
        event = event[~members]
    return total


def _length(vectors: Array) -> Array:
    return np.asarray(np.sqrt(np.einsum("...i,...i", vectors, vectors)))


def _thrust(problem: Any, event: Array, rows: Array) -> Array:
    momenta = event[:, : 2 if problem.transverse else 3]
    return np.asarray(_length((1.0 - 2 * rows) @ momenta) / _length(momenta).sum())


def _stable_cone(problem: Any, event: Array, rows: Array) -> Array:
    sums = (rows == 0) @ event
    edge = (math.cos(problem.radius) + STABLE_EDGE_MARGIN) * _length(event[:, :3])
    inside = sums[:, :3] @ event[:, :3].T > np.outer(_length(sums[:, :3]), edge)
    return np.asarray(sums[:, 3] * (inside == (rows == 0)).all(axis=1))


def _multi_thrust(problem: Any, event: Array, rows: Array) -> Array:
    kept = sum(_length((rows == jet) @ event[:, :3]) for jet in range(problem.jets))
    return np.asarray(kept / _length(event[:, :3]).sum())


def _xcone(problem: Any, event: Array, rows: Array) -> Array:
    px, py, pz, energy = event.T
    # MT² = (E + Pz)(E − Pz). Each factor is summed over particles, to avoid cancellation.
    parts = np.column_stack([np.hypot(px, py), px, py, energy + pz, energy - pz])
    total = np.zeros(len(rows))
    for jet in range(problem.jets):
        scalar_pt, x, y, plus, minus = ((rows == jet) @ parts).T
        transverse_mass = np.sqrt((plus * minus).clip(0))
        total += scalar_pt - 2 * (transverse_mass - np.hypot(x, y)) / problem.radius**2
    return total


def _over_jets(score: Callable[[Any, Array], Array]) -> Callable[[Any, Array, Array], Array]:
    """An objective that adds up a score of each jet's four-momentum."""

    def objective(problem: Any, event: Array, rows: Array) -> Array:
        scores = (score(problem, (rows == jet) @ event) for jet in range(rows.max() + 1))
        return sum(scores, np.zeros(len(rows)))

    return objective


@_over_jets
def _cone(problem: Any, jets: Array) -> Array:
    cosine = math.cos(problem.radius)
    return np.asarray((_length(jets[:, :3]) - cosine * jets[:, 3]) / (1 - cosine))


@_over_jets
def _jet_function(problem: Any, jets: Array) -> Array:
    cosine = math.cos(problem.radius)
    momentum = _length(jets[:, :3])
    energy = jets[:, 3]
    if _is_georgi(problem):
        mass2 = energy**2 - momentum**2
        return np.asarray(energy - mass2 / (2 * np.where(energy > 0, energy, 1) * (1 - cosine)))
    return np.asarray((momentum**2 - cosine * energy**2) / (1 - cosine))


@_over_jets
def _probe(problem: Any, jets: Array) -> Array:
    return np.asarray(jets[:, 0] ** 2 + (jets[:, 1] + jets[:, 2]) ** 2)


def _is_georgi(problem: Any) -> bool:
    return getattr(problem, "form", "") == "georgi"


def _cone_scale(problem: Any, energy: float) -> float:
    return energy / (1 - math.cos(problem.radius))


def _jet_function_scale(problem: Any, energy: float) -> float:
    return _cone_scale(problem, energy if _is_georgi(problem) else energy**2)


class _Objective(NamedTuple):
    values: Callable[[Any, Array, Array], Array]  # of the problem, an event and rows of labels
    scale: Callable[[Any, float], float]  # of the problem and the event's energy


_OBJECTIVES: dict[type, _Objective] = {
    core.Thrust: _Objective(_thrust, lambda problem, energy: 1.0),
    core.SingleCone: _Objective(_cone, _cone_scale),
    core.MultiCone: _Objective(_cone, _cone_scale),
    core.StableCone: _Objective(_stable_cone, _cone_scale),
    core.JetFunction: _Objective(_jet_function, _jet_function_scale),
    core.MultiJetFunction: _Objective(_jet_function, _jet_function_scale),
    core.MultiThrust: _Objective(_multi_thrust, lambda problem, energy: 1.0),
    core.XCone: _Objective(_xcone, lambda problem, energy: 2 * energy / problem.radius**2),
    Probe: _Objective(_probe, lambda problem, energy: energy**2),
}
