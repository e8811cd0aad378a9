"""Marks candidates from values that were computed classically. It fits small devices."""

import numpy as np

from jetopt_backends.gates.builder import Builder, gate_rows
from jetopt_backends.gates.logic import phase_if_all, phase_scratch_size
from jetopt_backends.gates.routine import Routine, X
from jetopt_backends.search.grover import Answer, Oracle, bits_for
from jetopt_core import Problem, SolverError
from jetopt_core.arrays import Floats, Labels

NO_SPEED_UP = (
    "The table oracle has no speed-up: every candidate's value is computed classically to build it."
)
MAX_INDEX_BITS = 16
LABELS_AT_ONCE = 2**20


class TableOracle(Oracle):
    """Marks candidates from a table of their values. Indices past the last one wrap round."""

    def __init__(self, values: Floats, candidates: Labels) -> None:
        self.index_bits = bits_for(len(values))
        self._values = np.resize(np.where(np.isnan(values), -np.inf, values), 2**self.index_bits)
        self._candidates = candidates

    @classmethod
    def of(cls, problem: Problem, event: Floats) -> "TableOracle":
        candidates = distinct_candidates(problem, event)
        parts = np.array_split(candidates, 1 + candidates.size // LABELS_AT_ONCE)
        return cls(np.concatenate([problem.values(event, part) for part in parts]), candidates)

    @classmethod
    def costliest(cls, count: int) -> "TableOracle":
        """A table whose marker, at threshold 0, has the most entries that one of its size can."""
        size = 2 ** bits_for(count)
        return cls(np.arange(size, dtype=float) % 2, np.empty((size, 0), np.int32))

    def marker(self, threshold: float) -> Routine:
        marked = self._values > threshold
        if 2 * marked.sum() > len(marked):  # Marking the rest differs only by a global sign.
            marked = ~marked
        b = Builder()
        index = b.allocate(self.index_bits)
        phase = phase_if_all(index, b.allocate(phase_scratch_size(len(index))))
        # Each entry's zeros are flipped to ones for its phase; neighbours share most flips.
        flipped = ~np.flatnonzero(marked)[:, None] >> np.arange(len(index)) & 1
        changes = np.diff(flipped, axis=0, prepend=0, append=0) != 0
        wanted = np.column_stack([changes, np.ones((len(changes), len(phase)), bool)])
        wanted[-1, len(index) :] = False
        b.extend(np.concatenate([gate_rows(X, index), phase])[wanted.nonzero()[1]])
        return b.finish("oracle")

    def score(self, index: int) -> float:
        return float(self._values[index])

    def answer(self, index: int) -> Answer:
        return Answer(self._candidates[index % len(self._candidates)])


def distinct_candidates(problem: Problem, event: Floats) -> Labels:
    """The problem's candidates, checked, without repeats and in their original order."""
    offered = np.asarray(problem.candidates(event))
    lowest = 0 if problem.clusters_all else -1
    if offered.dtype.kind not in "iu" or offered.shape[1:] != (len(event),) or not len(offered):
        raise SolverError(
            f"{problem} offered {offered.dtype} candidates of shape {offered.shape}, "
            f"not one or more rows of {len(event)} integer labels."
        )
    if offered.min() < lowest or offered.max() >= problem.max_jets:
        raise SolverError(f"{problem} offered labels outside {lowest} to {problem.max_jets - 1}.")
    rows = np.ascontiguousarray(offered, np.int32)
    _, first = np.unique(rows.view(f"V{rows[0].nbytes}"), return_index=True)
    return rows.take(np.sort(first), axis=0)
