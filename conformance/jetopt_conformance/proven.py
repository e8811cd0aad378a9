"""Large events whose best labels are known.

A small base event is solved by enumeration: of all labellings if it is tiny, or else of all the
ways to cut its directions with a plane (for a plugin's problem, of its candidates). Its particles
are then split into collinear fragments. Every built-in objective is convex along a massless
particle's direction, or counts whole cones, so separating one particle's fragments gains nothing,
and the base's labels stay the best at any size. For any other problem, their value is still a lower
bound that a claim of `optimal` must reach.
"""

import functools
import itertools
from dataclasses import dataclass

import numpy as np

import jetopt_core as core
from jetopt_conformance import reference, samples
from jetopt_conformance.workloads import enumerable_size, label_choices
from jetopt_core.arrays import Floats, Labels, Mask

MAX_THRUST_BASE_SIZE = 128  # particles; enumeration takes N³ steps
MAX_CONE_BASE_SIZE = 30  # particles; enumeration takes N⁴ steps
CUT_BY_ONE_PLANE = (core.SingleCone, core.StableCone, core.JetFunction)

JITTER = 0.1  # of the distance between neighbouring directions in a hard event
ENERGY_SPREAD = 0.02  # relative, in a hard event
NARROW_JET_WIDTH = 0.03  # radians


@dataclass(frozen=True, eq=False)
class SolvedEvent:
    event: Floats
    labels: Labels


def hard_event(problem: core.Problem, particles: int, number: int) -> SolvedEvent:
    """Directions spread evenly and energies nearly equal: very many local maxima, all close."""
    return _split(_hard_base(problem, min(particles, _largest_base(problem)), number), particles)


def easy_event(problem: core.Problem, particles: int, number: int) -> SolvedEvent:
    """Narrow jets that are far apart. Any local search finds them, and random labels do not."""
    random = np.random.default_rng([particles, number])
    size = min(particles, enumerable_size(problem))
    jets = max(2, problem.max_jets)
    angles = 2 * np.pi * np.arange(jets) / jets + random.uniform(0, 2 * np.pi)
    # Mostly across the beam, where hadron-collider and transverse objectives see them too.
    axes = np.column_stack([np.cos(angles), np.sin(angles), 0.3 * np.cos(angles + 1)])
    # For a one-jet problem, one jet gets three particles in four, so that it clearly wins.
    jet_of = np.arange(size) % jets if problem.max_jets > 1 else np.arange(size) % 4 // 3
    momenta = axes[jet_of] + NARROW_JET_WIDTH * random.normal(size=(size, 3))
    event = samples.with_energy(momenta * random.uniform(4, 6, (size, 1)))
    return _split(_best_of(problem, event, reference.labellings(problem, size)), particles)


def _largest_base(problem: core.Problem) -> int:
    if type(problem) is core.Thrust:
        return MAX_THRUST_BASE_SIZE
    has_candidates = "candidates" in problem.forms and label_choices(problem) == 2
    if type(problem) in CUT_BY_ONE_PLANE or has_candidates:
        return MAX_CONE_BASE_SIZE
    return enumerable_size(problem)


def _hard_base(problem: core.Problem, size: int, number: int) -> SolvedEvent:
    if reference.is_built_in(problem):  # A plugin's problem need not be hashable.
        return _remembered_hard_base(problem, size, number)
    return _new_hard_base(problem, size, number)


def _new_hard_base(problem: core.Problem, size: int, number: int) -> SolvedEvent:
    random = np.random.default_rng([size, number])
    if size > enumerable_size(problem):
        directions = _even_directions(size, random)
    else:  # So few, spread evenly, would each be a jet of their own.
        directions = random.normal(size=(size, 3)) + samples.JET_AXIS
    energies = 5 * (1 + ENERGY_SPREAD * random.normal(size=size))
    event = samples.with_energy(
        directions * (energies / np.linalg.norm(directions, axis=1))[:, None]
    )
    if size <= enumerable_size(problem):
        rows = reference.labellings(problem, size)
    elif type(problem) is core.Thrust:
        rows = _hemispheres(event[:, : problem.components]).astype(np.int32)
    elif type(problem) in CUT_BY_ONE_PLANE:
        rows = _caps(event[:, :3] / event[:, 3:]).astype(np.int32) - 1
    else:
        try:
            rows = np.asarray(problem.candidates(event), np.int32)
        except core.UnsupportedError:  # It lists them only for smaller events.
            return _new_hard_base(problem, enumerable_size(problem), number)
    return _best_of(problem, event, rows)


_remembered_hard_base = functools.cache(_new_hard_base)


def _even_directions(size: int, random: np.random.Generator) -> Floats:
    """A Fibonacci lattice on the sphere, with random displacements and a random rotation."""
    form_values = 1 - (2 * np.arange(size) + 1) / size
    angles = np.pi * (3 - np.sqrt(5)) * np.arange(size)
    radii = np.sqrt(1 - form_values**2)
    lattice = np.column_stack([radii * np.cos(angles), radii * np.sin(angles), form_values])
    lattice += JITTER * np.sqrt(4 * np.pi / size) * random.normal(size=(size, 3))
    rotation, _ = np.linalg.qr(random.normal(size=(3, 3)))
    return np.asarray(lattice @ rotation)


def _hemispheres(momenta: Floats) -> Mask:
    """Every split by a plane through the origin (a line, in two dimensions)."""
    size, dimensions = momenta.shape
    touched = np.array(list(itertools.combinations(range(size), dimensions - 1)))
    if dimensions == 2:
        normals = momenta[:, ::-1] * [1, -1]
    else:
        normals = np.cross(momenta[touched[:, 0]], momenta[touched[:, 1]])
    return _with_touched_either_way(normals @ momenta.T > 0, touched)


def _caps(directions: Floats) -> Mask:
    """Every set of directions that a plane cuts off the sphere: the cones of any radius."""
    touched = np.array(list(itertools.combinations(range(len(directions)), 3)))
    first, second, third = directions[touched.T]
    normals = np.cross(second - first, third - first)
    above = normals @ directions.T > (normals * first).sum(axis=1, keepdims=True)
    rows = _with_touched_either_way(above, touched)
    # Most sets are reached from several planes. As integers, the repeats are quick to drop.
    _, distinct = np.unique(rows @ (1 << np.arange(len(directions))), return_index=True)
    return np.concatenate([rows[distinct], ~rows[distinct]])


def _with_touched_either_way(sides: Mask, touched: Labels) -> Mask:
    """A slight turn of a plane puts each particle that it touches on whichever side is wanted."""
    choices = list(itertools.product((False, True), repeat=touched.shape[1]))
    rows = np.tile(sides, (len(choices), 1, 1))
    for choice, block in zip(choices, rows, strict=True):
        block[np.arange(len(sides))[:, None], touched] = choice
    return rows.reshape(-1, sides.shape[1])


def _best_of(problem: core.Problem, event: Floats, rows: Labels) -> SolvedEvent:
    return SolvedEvent(event, rows[reference.values(problem, event, rows).argmax()].copy())


def _split(base: SolvedEvent, particles: int) -> SolvedEvent:
    """The same energy flow in more particles, shuffled."""
    random = np.random.default_rng([particles, *np.abs(base.event[0] * 1e6).astype(int)])
    parents = random.permutation(np.arange(particles) % len(base.event))
    weights = random.uniform(0.8, 1.2, particles)
    shares = weights / np.bincount(parents, weights)[parents]
    return SolvedEvent(base.event[parents] * shares[:, None], base.labels[parents])
