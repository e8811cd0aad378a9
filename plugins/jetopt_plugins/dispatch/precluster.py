"""Merges particles with FastJet's exclusive kt algorithm, so that an event fits a small device.

A problem for hadron beams gets the longitudinally invariant algorithm, and any other the e⁺e⁻ one.
"""

import numpy as np

from jetopt_core import Events, Problem, Solution
from jetopt_core.arrays import Floats, Indices
from jetopt_core.errors import require

MAX_PRECLUSTERED = 20_000
"""The clustering is quadratic in the number of particles."""

IN_BEAM = -1
WIDEST_RADIUS = 1000.0  # The largest that FastJet accepts.


def precluster(problem: Problem, events: Events, most: int) -> tuple[Events, Indices]:
    """Events of at most `most` clusters, and each particle's row among them, or IN_BEAM."""
    merged = []
    rows = [np.empty(0, np.int64)]
    first = 0
    for index in range(len(events)):
        event = events.event(index)
        members = np.arange(len(event)) if len(event) <= most else _cluster(problem, event, most)
        clusters = np.zeros((members.max() + 1, 4))
        np.add.at(clusters, members[members != IN_BEAM], event[members != IN_BEAM])
        merged.append(clusters)
        rows.append(np.where(members == IN_BEAM, IN_BEAM, first + members))
        first += len(clusters)
    return Events.from_arrays(merged), np.concatenate(rows)


def unmerge(
    problem: Problem,
    solution: Solution,
    merged: Events,
    events: Events,
    rows: Indices,
    value_columns: tuple[str, ...],
    gap_columns: tuple[str, ...] = (),
) -> Solution:
    """A solution for the clusters, as one for the original particles."""
    labels = np.where(rows == IN_BEAM, -1, solution.labels[rows]).astype(np.int32)
    columns = dict(solution.columns)
    raw = {
        name: cells
        for name, cells in columns.items()
        if name in value_columns and isinstance(cells, np.ndarray)
    }
    if problem.scale_free and raw:
        # Merging shrinks thrust's denominator, which would lift the raw value above the final one.
        before = problem.evaluate(merged, solution.labels)
        after = problem.evaluate(events, labels)
        with np.errstate(invalid="ignore"):
            columns |= {name: cells / before.value * after.value for name, cells in raw.items()}
    untouched = merged.counts == events.counts
    # A bound that was proven for the clusters does not hold for the original particles.
    for name in columns.keys() & set(gap_columns):
        columns[name] = np.where(untouched, np.asarray(columns[name]), np.inf)
    return Solution(labels, solution.proven & untouched, columns, solution.failures)


def _cluster(problem: Problem, event: Floats, count: int) -> Indices:
    fastjet = require("fastjet", "precluster")._swig
    fastjet.ClusterSequence.set_fastjet_banner_stream(None)  # Standard output is for results.
    lengths = np.linalg.norm(event[:, :3], axis=1)
    particles = []
    # Thrust accepts missing energies, and the kt distance needs them.
    for index, energy in enumerate(np.maximum(event[:, 3], lengths)):
        particles.append(fastjet.PseudoJet(*map(float, event[index, :3]), float(energy)))
        particles[-1].set_user_index(index)
    if problem.intended_beams == "hadron":
        # Within the problem's own radius, so that the underlying event goes to the beam.
        radius = WIDEST_RADIUS if problem.clusters_all else getattr(problem, "radius", 1.0)
        definition = fastjet.JetDefinition(fastjet.kt_algorithm, float(radius))
    else:
        definition = fastjet.JetDefinition(fastjet.ee_kt_algorithm)
    sequence = fastjet.ClusterSequence(particles, definition)
    members = np.full(len(event), 0 if problem.clusters_all else IN_BEAM)
    for number, cluster in enumerate(sequence.exclusive_jets(count)):
        members[[particle.user_index() for particle in cluster.constituents()]] = number
    return members
