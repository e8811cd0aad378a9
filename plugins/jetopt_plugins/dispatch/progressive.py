"""Progressive removal: find the best jet, remove its particles, and repeat, on any backend."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jetopt_core import Events, Progressive, Solution, TextColumn, VectorColumn
from jetopt_core.arrays import Indices, offsets_from
from jetopt_plugins.dispatch.joining import joined
from jetopt_plugins.dispatch.result import ListColumn
from jetopt_plugins.dispatch.screening import screen


def solve_progressively(
    problem: Progressive,
    events: Events,
    positions: Indices,
    solve_step: Callable[[Events, Indices, int], Solution],
) -> Solution:
    labels = np.full(len(events.px), -1, np.int32)
    proven = np.ones(len(events), bool)
    failures: dict[int, str] = {}
    steps: list[tuple[Indices, Solution]] = []
    left = events  # The particles that are in no jet yet, of the events that go on.
    active = np.arange(len(events))  # Those events' indices in the batch.
    rows = np.arange(len(labels))  # Those particles' indices in the batch.
    for step in range(problem.max_jets):
        solution = solve_step(left, positions[active], step)
        steps.append((active, solution))
        proven[active] &= solution.proven
        failures |= {int(active[index]): why for index, why in solution.failures.items()}

        found = problem.problem.evaluate(left, solution.labels)
        going = found.value > 0
        going[going] = found.jets[found.jet_offsets[:-1][going], 3] >= problem.min_energy
        going[list(solution.failures)] = False
        taken = going[left.owners] & (solution.labels == 0)
        labels[rows[taken]] = step

        left = left.keep_particles(~taken)
        rows = rows[~taken]
        going &= screen(problem.problem, left).usable
        rows = rows[going[left.owners]]
        active = active[going]
        left = left.keep_events(going)
        if len(left) == 0:
            break
    owners = np.concatenate([active for active, _ in steps])
    by_step = joined((dict(solution.columns) for _, solution in steps), len(steps))
    columns = {name: _by_event(cells, owners, len(events)) for name, cells in by_step.items()}
    return Solution(labels, proven, columns, failures)


def _by_event(cells: Any, owners: Indices, events: int) -> Any:
    """Numbers become a list with an entry for each step. Distinct texts are joined with '+'."""
    if not isinstance(cells, TextColumn):
        offsets = offsets_from(np.bincount(owners, minlength=events))
        order = np.argsort(owners, kind="stable")
        items = VectorColumn(cells.rows[order]) if isinstance(cells, VectorColumn) else cells[order]
        return ListColumn(items, offsets)
    used = np.zeros((events, len(cells.names)), bool)
    used[owners, cells.codes] = True
    patterns, codes = np.unique(used, axis=0, return_inverse=True)
    names = ("+".join(sorted(cells.names[i] for i in np.flatnonzero(row))) for row in patterns)
    return TextColumn(codes.ravel(), tuple(names))
