"""N-subjettiness: the price method finds the axes, and τ is then summed from its definition."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jetopt_backends.cpu.multijet.geometries.plane import PHI, PT, RAPIDITY
from jetopt_backends.cpu.multijet.particles import Particles, for_nsubjettiness
from jetopt_backends.cpu.multijet.proof import Prover
from jetopt_core import Events, ReadWrite
from jetopt_core.arrays import Floats, Indices, offsets_from


class Subjettiness(NamedTuple):
    """τ for one number of axes, for each jet of a batch."""

    tau: Floats  # NaN for a jet without pT
    gap: Floats
    axes: Floats  # rows of y and φ; each jet's come by the falling pT of their subjets
    axis_offsets: Indices


def subjettiness(
    jets: Events, counts: Sequence[int], beta: int, radius: float, max_nodes: int | None
) -> Iterator[Subjettiness]:
    given = for_nsubjettiness(jets, beta, radius)
    for count in counts:
        prover = Prover(given, count, ReadWrite(), max_nodes)
        answers = [prover.solve(index) for index in range(len(jets))]
        axes = np.concatenate([np.empty((0, 3)), *(answer.axes for answer in answers)])[:, :2]
        offsets = offsets_from([len(answer.axes) for answer in answers])
        owners = np.concatenate([np.empty(0), *(answer.owners for answer in answers)])
        gaps = np.array([answer.gap for answer in answers], float)
        yield _measured(given, beta, Subjettiness(gaps, gaps, axes, offsets), owners)


def _measured(given: Particles, beta: int, found: Subjettiness, owners: Floats) -> Subjettiness:
    jets = np.arange(len(found.gap))
    jet_of_particle = np.repeat(jets, np.diff(given.offsets))
    nearest = found.axis_offsets[jet_of_particle] + owners.astype(np.int64)
    dy = given.rows[RAPIDITY] - found.axes[nearest, 0]
    turn = np.abs(given.rows[PHI] - found.axes[nearest, 1])
    squared = dy**2 + np.minimum(turn, 2 * np.pi - turn) ** 2
    terms = given.rows[PT] * (np.sqrt(squared) if beta == 1 else squared)
    tau = np.where(np.diff(given.offsets), np.bincount(jet_of_particle, terms, len(jets)), np.nan)
    subjet_pt = np.bincount(nearest, given.rows[PT], len(found.axes))
    order = np.lexsort((-subjet_pt, np.repeat(jets, np.diff(found.axis_offsets))))
    return Subjettiness(tau, np.minimum(found.gap, tau), found.axes[order], found.axis_offsets)
