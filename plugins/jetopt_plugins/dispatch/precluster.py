"""Merges particles with FastJet's e⁺e⁻ kt algorithm, so that an event fits a small device."""

import numpy as np

from jetopt_core import Events, Problem, Solution
from jetopt_core.arrays import Floats, Indices
from jetopt_core.errors import require

MAX_PRECLUSTERED = 20_000
"""The clustering is quadratic in the number of particles."""


def precluster(problem: Problem, events: Events, most: int) -> tuple[Events, Indices]:
    """Events of at most `most` clusters, and each original particle's row among the clusters."""
    merged, rows, first = [], [np.empty(0, np.int64)], 0
    for index in range(len(events)):
        event = events.event(index)
        members = np.arange(len(event)) if len(event) <= most else _cluster(event, most)
        clusters = np.zeros((members.max() + 1, 4))
        np.add.at(clusters, members, event)
        merged.append(clusters)
        rows.append(first + members)
        first += len(clusters)
    return Events.from_arrays(merged), np.concatenate(rows)


def unmerge(
    problem: Problem,
    solution: Solution,
    merged: Events,
    events: Events,
    rows: Indices,
    value_columns: tuple[str, ...],
) -> Solution:
    """A solution for the clusters, as one for the original particles."""
    labels, columns = solution.labels[rows], dict(solution.columns)
    raw = {
        name: cells
        for name, cells in columns.items()
        if name in value_columns and isinstance(cells, np.ndarray)
    }
    if problem.scale_free and raw:
        # Merging shrinks thrust's denominator, which would lift the raw value above the final one.
        after, before = problem.evaluate(events, labels), problem.evaluate(merged, solution.labels)
        with np.errstate(invalid="ignore"):
            columns |= {name: cells / before.value * after.value for name, cells in raw.items()}
    proven = solution.proven & (merged.counts == events.counts)
    return Solution(labels, proven, columns, solution.failures)


def _cluster(event: Floats, count: int) -> Indices:
    fastjet = require("fastjet", "precluster")._swig
    fastjet.ClusterSequence.set_fastjet_banner_stream(None)  # Standard output is for results.
    lengths = np.linalg.norm(event[:, :3], axis=1)
    particles = []
    # Thrust accepts missing energies, and the kt distance needs them.
    for index, energy in enumerate(np.maximum(event[:, 3], lengths)):
        particles.append(fastjet.PseudoJet(*map(float, event[index, :3]), float(energy)))
        particles[-1].set_user_index(index)
    sequence = fastjet.ClusterSequence(particles, fastjet.JetDefinition(fastjet.ee_kt_algorithm))
    members = np.empty(len(event), np.int64)
    for number, cluster in enumerate(sequence.exclusive_jets(count)):
        members[[particle.user_index() for particle in cluster.constituents()]] = number
    return members
