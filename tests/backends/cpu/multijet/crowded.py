"""Small crowded events, and their optima by enumeration, written from the definitions alone."""

import math

import numpy as np


def from_hadron_coordinates(pt, rapidity, phi, mass=0.0):
    mt = np.hypot(pt, mass)
    return np.column_stack(
        [pt * np.cos(phi), pt * np.sin(phi), mt * np.sinh(rapidity), mt * np.cosh(rapidity)]
    )


def hadron_coordinates(event):
    px, py, pz, energy = event.T
    return np.hypot(px, py), 0.5 * np.log((energy + pz) / (energy - pz)), np.arctan2(py, px)


def crowded_events(seed, count, sizes, spread):
    """Blobs, rings, lines, lattices and copies, anywhere in (y, φ); every third one is massive."""
    random, events = np.random.default_rng(seed), []
    for index in range(count):
        size = int(random.choice(sizes))
        turns = 2 * math.pi * np.arange(size) / size
        points = [
            random.normal(size=(2, size)),
            random.uniform(-1.5, 1.5, (2, size)),
            np.array([np.cos(turns), np.sin(turns)]) * random.uniform(0.5, 1.5),
            np.outer(random.normal(size=2), random.normal(size=size)),
            random.integers(-1, 2, (2, size)) * 1.0,
            random.normal(size=(2, 4))[:, random.integers(4, size=size)],
            np.array([np.cos(turns), np.sin(turns)]) + 0.1 * random.normal(size=(2, size)),
        ][index % 7]
        pt = np.ones(size) if index % 2 else 10 ** random.uniform(-1, 1, size)
        mass = random.exponential(0.1 * spread, size) * pt * (index % 3 == 0)
        rapidity = spread * points[0] + random.uniform(-2, 2)
        phi = spread * points[1] + random.choice([math.pi, random.uniform(-3, 3)])
        events.append(from_hadron_coordinates(pt, rapidity, phi, mass))
    return events


def subsets(size):
    return (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(float)


def best_partition(scores, jets, of_all):
    """The most that up to `jets` disjoint subsets score, by dynamic programming over subsets."""
    numbers = np.arange(len(scores))
    whole, part = np.nonzero(numbers[:, None] & numbers == numbers)
    best = np.where((numbers == 0) | (not of_all), 0.0, -np.inf)
    for _ in range(jets):
        best = np.maximum.reduceat(
            scores[part] + best[whole ^ part], np.searchsorted(whole, numbers)
        )
    return best[-1]


def xcone_value(event, radius, jets):
    members = subsets(len(event))
    px, py, pz, energy = (members @ event).T
    spread = np.sqrt(np.maximum((energy + pz) * (energy - pz), 0)) - np.hypot(px, py)
    scores = members @ np.hypot(event[:, 0], event[:, 1]) - 2 * spread / radius**2
    return best_partition(scores, jets, of_all=False)


def multi_thrust_value(event, jets):
    scores = np.linalg.norm(subsets(len(event)) @ event[:, :3], axis=1)
    return best_partition(scores, jets, of_all=True) / np.linalg.norm(event[:, :3], axis=1).sum()


def least_taus(jet, counts, beta, radius):
    """For each subset, try every way to cut the circle of φ open, and minimise in the plane."""
    pt, rapidity, phi = hadron_coordinates(jet)
    weights = subsets(len(jet))[1:] * pt
    cuts = np.sort(phi) - 1e-9
    gaps = np.diff(cuts, prepend=cuts[-1] - 2 * math.pi)
    cuts = cuts[[gaps.argmax()]] if gaps.max() > math.pi else cuts
    costs = [_least_costs(weights, rapidity + 1j * ((phi - cut) % math.tau), beta) for cut in cuts]
    scores = -np.concatenate([[0], np.min(costs, axis=0)]) / (radius**beta * pt.sum())
    return [-best_partition(scores, count, of_all=True) for count in counts]


def _least_costs(weights, points, beta):
    axes = weights @ points / weights.sum(axis=1)
    for _ in range(0 if beta == 2 else 300):  # Weiszfeld's iteration
        pulls = weights / np.maximum(abs(points - axes[:, None]), 1e-300)
        pulls /= pulls.max(axis=1, keepdims=True)
        axes = pulls @ points / pulls.sum(axis=1)
    on_particles = (weights @ abs(points[:, None] - points) ** beta).min(axis=1)
    return np.minimum((weights * abs(points - axes[:, None]) ** beta).sum(axis=1), on_particles)


def tau_at(jet, axes, beta, radius):
    pt, rapidity, phi = hadron_coordinates(jet)
    dy = rapidity[:, None] - [axis["rapidity"] for axis in axes]
    dphi = (phi[:, None] - [axis["phi"] for axis in axes] + math.pi) % math.tau - math.pi
    return (pt * np.hypot(dy, dphi).min(axis=1) ** beta).sum() / (radius**beta * pt.sum())
