"""Picks the best of many labellings by the problem's own objective."""

from collections.abc import Callable, Iterable

import numpy as np

from jetopt_core import Job, Problem, Solution, UnsupportedError
from jetopt_core.arrays import Floats, Labels

LABELS_AT_ONCE = 1 << 17
"""Scoring copies the event for each labelling, so this bounds the memory."""


def best_of_each(
    job: Job, labellings: Callable[[Problem, Floats], Iterable[Labels]], proven: bool
) -> Solution:
    """The best labelling of each event, among those that `labellings` proposes.

    `labellings` yields (K, N) tables, each with K labellings of the N particles. If it raises
    `UnsupportedError`, only that event fails.
    """
    best: list[Labels] = [np.empty(0, np.int32)]
    failures: dict[int, str] = {}
    for index in range(len(job.events)):
        event = job.events.event(index)
        try:
            best.append(_best(job.problem, event, labellings(job.problem, event)))
        except UnsupportedError as error:
            failures[index] = str(error).rstrip(".")
            best.append(np.zeros(len(event), np.int32))
    return Solution(np.concatenate(best), np.full(len(job.events), proven), failures=failures)


def _best(problem: Problem, event: Floats, tables: Iterable[Labels]) -> Labels:
    best = np.full(len(event), 0 if problem.clusters_all else -1, np.int32)
    best_value = -np.inf
    step = max(1, LABELS_AT_ONCE // len(event))
    for table in tables:
        for first in range(0, len(table), step):
            rows = table[first : first + step]
            values = np.nan_to_num(problem.values(event, rows), nan=-np.inf)
            if values.max() > best_value:
                best = rows[values.argmax()].astype(np.int32)
                best_value = values.max()
    return best
