"""N-subjettiness: the price method finds the axes, and τ is then summed from its definition."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from jetopt_backends.cpu.multijet.geometries.plane import PHI, PT, RAPIDITY
from jetopt_backends.cpu.multijet.particles import Particles, for_nsubjettiness
from jetopt_backends.cpu.multijet.proof import Answer, Prover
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
    """τ of every jet, for each number of axes in `counts` in turn."""
    given = for_nsubjettiness(jets, beta, radius)
    for count in counts:
        prover = Prover(given, count, ReadWrite(), max_nodes)
        yield _measured(given, beta, [prover.solve(index) for index in range(len(jets))])


def _measured(given: Particles, beta: int, answers: list[Answer]) -> Subjettiness:
    axes = np.concatenate([np.empty((0, 3)), *(answer.axes for answer in answers)])[:, :2]
    axis_offsets = offsets_from([len(answer.axes) for answer in answers])
    labels = np.concatenate([np.empty(0), *(answer.labels for answer in answers)])
    gaps = np.array([answer.gap for answer in answers], float)
    jets = np.arange(len(answers))
    jet_of_particle = np.repeat(jets, np.diff(given.offsets))
    nearest = axis_offsets[jet_of_particle] + labels.astype(np.int64)
    dy = given.rows[RAPIDITY] - axes[nearest, 0]
    dphi = np.abs(given.rows[PHI] - axes[nearest, 1])
    squared = dy**2 + np.minimum(dphi, 2 * np.pi - dphi) ** 2
    terms = given.rows[PT] * (np.sqrt(squared) if beta == 1 else squared)
    tau = np.where(np.diff(given.offsets), np.bincount(jet_of_particle, terms, len(jets)), np.nan)
    subjet_pt = np.bincount(nearest, given.rows[PT], len(axes))
    order = np.lexsort((-subjet_pt, np.repeat(jets, np.diff(axis_offsets))))
    return Subjettiness(tau, np.minimum(gaps, tau), axes[order], axis_offsets)
