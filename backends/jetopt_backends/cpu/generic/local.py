"""`local`: steepest ascent on the problem's quadratic form, from several starting points."""

from collections.abc import Iterator

import numpy as np

from jetopt_backends.annealing.polish import polished
from jetopt_backends.cpu.generic.scoring import best_of_each
from jetopt_backends.cpu.options import CpuOptions
from jetopt_core import Job, Problem, QuadraticForm, Solution, SolverError
from jetopt_core.arrays import Floats, Labels

SEEDS = 16


def run(job: Job, options: CpuOptions) -> Solution:
    return best_of_each(job, _local_maxima, proven=False)


def _local_maxima(problem: Problem, event: Floats) -> Iterator[Labels]:
    """Local maxima, found by regrowing each jet from each strongly coupled particle in turn."""
    form = _checked_form(problem, event)
    spin = form.variables == "spin"
    seeds = np.argsort(-np.abs(form.matrix).sum(axis=1), kind="stable")[:SEEDS]
    best = polished(form, np.full(len(event), 0 if spin else -1, np.int32))
    yield best[None]
    for seed in seeds:
        attracted = form.matrix[seed] > 0
        attracted[seed] = True
        for jet in range(1 if spin else min(form.jets, len(event))):
            others = np.ones_like(best) if spin else np.where(best == jet, -1, best)
            trial = polished(form, np.where(attracted, jet, others).astype(np.int32))
            yield trial[None]
            if _form_value(form, trial) > _form_value(form, best):
                best = trial


def _form_value(form: QuadraticForm, labels: Labels) -> float:
    """For spins this is half of sᵀQs plus a constant, which orders labellings in the same way."""
    members = 1.0 * (labels[:, None] == np.unique(labels[labels >= 0]))
    return float((members * (form.matrix @ members)).sum())


def _checked_form(problem: Problem, event: Floats) -> QuadraticForm:
    form = problem.quadratic_form(event)
    matrix = np.asarray(getattr(form, "matrix", ()), float)
    if matrix.shape != (len(event),) * 2 or not np.isfinite(matrix).all():
        raise SolverError(
            f"{type(problem).__name__}.quadratic_form must return QuadraticForm(matrix), with a "
            f"finite {len(event)} × {len(event)} matrix for an event of {len(event)} particles."
        )
    # Only the symmetric part affects the value, and any other could make the ascent cycle.
    return QuadraticForm((matrix + matrix.T) / 2, form.variables, min(form.jets, len(event)))
