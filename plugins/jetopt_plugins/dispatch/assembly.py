"""Checks a solver's answer, has the problem score it, and lines it up with the input."""

from dataclasses import replace
from typing import Any

import numpy as np

from jetopt_core import Events, Problem, Solution, SolverError, TextColumn, VectorColumn
from jetopt_core.arrays import Labels
from jetopt_plugins.dispatch.result import (
    APPROXIMATE,
    EMPTY,
    FAILED,
    INVALID,
    OPTIMAL,
    STATUSES,
    ListColumn,
    Result,
    reasons_column,
    spread,
)
from jetopt_plugins.dispatch.screening import Screening

STATUS_BY_PROOF = np.array([APPROXIMATE, OPTIMAL])

FEW_LABELS = 1_000
"""Up to here, NumPy's argmin is several times quicker than its min."""

RESERVED = frozenset(
    ("value", "axis", "jets", "labels", "status", "reason", "task_ids", "event_number", "weights")
)


def check_solution(backend: str, problem: Problem, events: Events, solution: Solution) -> None:
    if not isinstance(solution, Solution):
        raise SolverError(f"The backend {backend!r} returned {solution!r:.40}, not a Solution.")
    labels = solution.labels
    lowest = 0 if problem.clusters_all else -1
    if not (isinstance(labels, np.ndarray) and _holds(solution.proven, "b")):
        fault = "`labels` that are not a NumPy array, or `proven` that is not one of booleans"
    elif odd := [name for name, cells in solution.columns.items() if not _is_column(cells)]:
        fault = (
            f"the column {odd[0]!r}, which is no NumPy array of numbers or text, "
            "TextColumn, or VectorColumn of 3 or 4 components"
        )
    elif solution.failures and not all(index in range(len(events)) for index in solution.failures):
        fault = f"failures that are not keyed by an index below {len(events)}"
    elif labels.shape != events.px.shape or labels.dtype.kind not in "iu":
        fault = f"{labels.dtype} labels of shape {labels.shape} for {len(events.px)} particles"
    elif _outside(labels, lowest, problem.max_jets):
        fault = f"labels outside {lowest} to {problem.max_jets - 1}"
    elif {len(solution.proven), *map(len, solution.columns.values())} != {len(events)}:
        fault = f"columns that do not have one entry for each of {len(events)} events"
    elif taken := RESERVED.intersection(solution.columns):
        fault = f"its own {', '.join(sorted(taken))}, which only jetopt may fill"
    else:
        return
    raise SolverError(f"The backend {backend!r} returned {fault}.")


def _outside(labels: Labels, lowest: int, jets: int) -> bool:
    if 0 < len(labels) <= FEW_LABELS:
        return labels.item(labels.argmin()) < lowest or labels.item(labels.argmax()) >= jets
    return bool(labels.min(initial=0) < lowest or labels.max(initial=0) >= jets)


def _holds(cells: object, kinds: str) -> bool:
    return isinstance(cells, np.ndarray) and cells.ndim > 0 and cells.dtype.kind in kinds


def _is_column(cells: object) -> bool:
    if isinstance(cells, VectorColumn):
        return _holds_vectors(cells.rows)
    return isinstance(cells, TextColumn) or _holds(cells, "biufU")


def _holds_vectors(rows: Any) -> bool:
    return _holds(rows, "iuf") and np.shape(rows)[1:] in ((3,), (4,))


def with_declared_vectors(solution: Solution) -> Solution:
    """Plugin API 1 also lets a name that ends in "axis" declare a table of vectors."""
    vectors = {
        name: VectorColumn(np.asarray(cells))
        for name, cells in solution.columns.items()
        if name.endswith("axis") and _holds_vectors(cells)
    }
    return replace(solution, columns={**solution.columns, **vectors}) if vectors else solution


def assemble(
    problem: Problem, events: Events, screening: Screening, solved: Events, solution: Solution
) -> Result:
    """The result for all `events`. `solved` holds the usable ones, which `solution` answers."""
    usable = screening.usable
    labels = solution.labels
    status = STATUS_BY_PROOF.take(solution.proven)
    columns: Result = dict(solution.columns)
    reasons = dict(screening.invalid)
    answered = usable
    count = len(events)
    if len(solved) < count or solution.failures:
        failed = np.flatnonzero(usable)[list(solution.failures)]
        reasons |= zip(map(int, failed), solution.failures.values(), strict=True)
        answered = usable.copy()
        answered[failed] = False
        if solution.failures:
            labels = labels[answered[usable][solved.owners]]
            solved = solved.keep_events(answered[usable])
        status = np.full(count, EMPTY)
        status[usable] = STATUS_BY_PROOF.take(solution.proven)
        status[list(screening.invalid)] = INVALID
        status[failed] = FAILED
        columns = {name: spread(cells, usable) for name, cells in columns.items()}

    found = problem.evaluate(solved, labels)
    jets = found.jets
    labels = found.labels
    if screening.scales is not None:
        jets = jets / np.repeat(screening.scales[answered], np.diff(found.jet_offsets))[:, None]
    scored: Result = {
        "value": found.value,
        "axis": VectorColumn(found.axis),
        "jets": ListColumn(VectorColumn(jets), found.jet_offsets),
        **problem.result_columns(solved, found),
    }
    if taken := scored.keys() & columns.keys():
        raise SolverError(f"The solver's column {min(taken)!r} clashes with one of the problem's.")
    if len(solved) < count:
        scored = {name: spread(cells, answered) for name, cells in scored.items()}
        labels = np.full(len(events.px), -1, np.int32)
        labels[np.repeat(answered, events.counts)] = found.labels
    return {
        **scored,
        "labels": ListColumn(labels, events.offsets),
        "status": TextColumn(status, STATUSES),
        "reason": reasons_column(reasons, count),
        **columns,
    }
