"""Seeded events that are hard for cone algorithms, and their optima by plain enumeration."""

import itertools
import math

import numpy as np

import jetopt
from jetopt_plugins.registry import registry

RADII = (0.1, 0.4, 0.7, math.pi / 4, 1.0, math.pi / 3, 1.3, math.pi / 2)


def algorithms(problem):
    """Those that were written for this problem."""
    return [each for each in registry().algorithms.matching(problem) if each.problem]


def with_mass(momenta, mass=0.0):
    return np.column_stack([momenta, np.sqrt(np.square(momenta).sum(axis=1) + np.square(mass))])


def ring(angle, turns):
    sin, cos = math.sin(angle), math.cos(angle)
    return np.column_stack([sin * np.cos(turns), sin * np.sin(turns), np.full(len(turns), cos)])


def isotropic(random, size, radius):
    return with_mass(random.normal(size=(size, 3)))


def clustered(random, size, radius):
    momenta = np.array([0, 0, 1]) + radius * random.normal(size=(size, 3))
    return with_mass(momenta * random.exponential(size=(size, 1)))


def massive(random, size, radius):
    momenta = clustered(random, size, radius)[:, :3]
    return with_mass(momenta, random.exponential(radius / 2, size))


def slow(random, size, radius):
    """Nearly parallel, with speeds about those at which a particle stops gaining."""
    momenta = np.array([0, 0, 1]) + 0.1 * radius * random.normal(size=(size, 3))
    event = with_mass(momenta * random.uniform(0.5, 2, (size, 1)))
    event[1:, 3] /= random.uniform(max(0.05, math.cos(radius) ** 1.2), 1, size - 1)
    return event


def isolated(random, size, radius):
    return with_mass(ring(math.pi / 2, np.arange(size)) * random.uniform(1, 2, (size, 1)))


def collinear(random, size, radius):
    lines = clustered(random, 3, radius)[random.integers(3, size=size), :3]
    return with_mass(lines * random.choice([-1, 0.3, 1, 2], (size, 1)))


def duplicated(random, size, radius):
    return slow(random, 3, radius)[random.integers(3, size=size)]


def planar(random, size, radius):
    return with_mass(
        ring(math.pi / 2, 2 * radius * random.normal(size=size)) * random.random((size, 1))
    )


def integer(random, size, radius):
    return with_mass(
        random.integers(-1, 2, (size, 3)) + np.eye(size, 3) * 2, random.integers(2, size=size)
    )


def cocircular(random, size, radius):
    """Every circle passes through the axis of the first particle."""
    momenta = ring(radius, 2 * math.pi * np.arange(size) / max(1, size - 1))
    momenta[0] = 0, 0, random.choice([0.1, 1, 10])
    return with_mass(momenta)


def tangent(random, size, radius):
    turns = radius * random.integers(-2, 3, size) * random.integers(1, 3)
    return with_mass(ring(math.pi / 2, turns) * random.integers(1, 4, (size, 1)))


def odd(random, size, radius):
    """Zero momenta, particles at rest, energies a little below |p|, and very soft particles."""
    event = clustered(random, size, radius)
    for row in event[1:]:
        row *= [(0, 0, 0, 0), (0, 0, 0, 1), (1, 1, 1, 0.995), (1e-12,) * 4, (1,) * 4][
            random.integers(5)
        ]
    return event


KINDS = (isotropic, clustered, massive, slow, isolated, collinear, duplicated, planar)
KINDS += (integer, cocircular, tangent, odd)


def hard_events(seed, count, sizes, radius):
    """Each kind in turn. Every other round is rotated and rescaled."""
    random, events = np.random.default_rng(seed), []
    for index in range(count):
        event = KINDS[index % len(KINDS)](random, int(random.choice(sizes)), radius)
        if index // len(KINDS) % 2:
            event[:, :3] = event[:, :3] @ np.linalg.qr(random.normal(size=(3, 3)))[0]
            event *= 10.0 ** random.integers(-9, 10)
        events.append(random.permutation(event))
    return events


def enumerated(problem, event):
    choices = range(-1, min(problem.max_jets, len(event)))
    labellings = np.array(list(itertools.product(choices, repeat=len(event))), np.int32)
    return problem.values(event, labellings).max()


def noise(problem, events):
    """What rounding may do to a value: it is a difference of energies, over 1 − cos R."""
    step = getattr(problem, "problem", problem)
    quadratic = (
        isinstance(step, jetopt.MultiJetFunction) or getattr(step, "form", "") == "quadratic"
    )
    energies = np.array([event[:, 3].sum() for event in events])
    return 5e-14 * energies ** (1 + quadratic) / (1 - step.cosine)


def assert_values(problem, events, result, expected):
    wrong = np.flatnonzero(~(abs(np.asarray(result.value) - expected) <= noise(problem, events)))
    assert not len(wrong), f"{problem}: {len(wrong)} wrong, first {events[wrong[0]].tolist()}"
    assert set(result.status.tolist()) == {"optimal"}
