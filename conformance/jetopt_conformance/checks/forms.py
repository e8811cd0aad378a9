"""A problem's quadratic form and candidates must hold the optimum of its own score.

Solvers trust both, so a mistake in either gives wrong answers on every backend that uses it.
"""

from collections.abc import Callable, Sequence

import numpy as np

from jetopt_conformance import reference, samples
from jetopt_conformance.check import Failure, Finding, PreparedCheck, Skip
from jetopt_conformance.report import Size
from jetopt_conformance.subject import Subject
from jetopt_conformance.workloads import enumerable_size
from jetopt_core import Problem, UnsupportedError
from jetopt_core.arrays import Floats, Labels
from jetopt_plugins.dispatch.opened import step_of

EVENTS_OF_A_SIZE = 14
ROUNDING = 1e-9


def quadratic_form(name: str, subject: Subject) -> PreparedCheck:
    return _holds_the_optimum(subject.problems[name], "quadratic_form", _maximum_of_the_form)


def candidates(name: str, subject: Subject) -> PreparedCheck:
    return _holds_the_optimum(subject.problems[name], "candidates", _checked_candidates)


def _holds_the_optimum(
    variants: Sequence[Problem], form: str, propose: Callable[[Problem, Floats], Labels]
) -> PreparedCheck:
    problems = [step_of(problem) for problem in variants if form in step_of(problem).forms]
    if not problems:
        raise Skip(f"the problem has no `{form}`")

    def judge() -> Finding:
        sizes: list[int] = []
        for problem in problems:
            for event in _events(problem):
                try:
                    _require_optimum(problem, event, form, propose(problem, event))
                except UnsupportedError:  # The problem may have a size limit.
                    if not sizes:
                        raise
                    break
                sizes.append(len(event))
        text = f"`{form}` agrees with the score on {len(sizes)} events"
        return Finding(text, Size("particles", max(sizes)))

    return PreparedCheck(judge)


def _events(problem: Problem) -> list[Floats]:
    """The smallest first, so that a failure shows the simplest case."""
    random = np.random.default_rng(4)
    families = np.resize(samples.FAMILIES, EVENTS_OF_A_SIZE)
    sizes = range(1, enumerable_size(problem) + 1)
    return [samples.event(family, size, random) for size in sizes for family in families]


def _require_optimum(problem: Problem, event: Floats, form: str, rows: Labels) -> None:
    every = reference.labellings(problem, len(event))
    worth = reference.values(problem, event, every)
    found = float(reference.values(problem, event, rows).max())
    if found < worth.max() - ROUNDING * reference.scale(problem, event):
        raise Failure(
            f"`{form}` of {problem} leads to a score of {found!r}, but the labels "
            f"{every[worth.argmax()].tolist()} score {float(worth.max())!r}. " + ADVICE[form],
            event,
        )


ADVICE = {
    "quadratic_form": "The form is maximised: look at its sign, and at its diagonal.",
    "candidates": "Some row must be the best labelling, also when that has no jet.",
}


def _maximum_of_the_form(problem: Problem, event: Floats) -> Labels:
    """The labelling that a perfect annealer would return."""
    form = problem.quadratic_form(event)
    if not hasattr(form, "matrix"):
        raise Failure(
            f"`quadratic_form` of {problem} must return QuadraticForm(matrix), "
            f"not {type(form).__name__}"
        )
    matrix = np.asarray(form.matrix, float)
    if matrix.shape != (len(event),) * 2 or not np.isfinite(matrix).all():
        raise Failure(f"the matrix of {problem} is not N × N finite numbers", event)
    labels = range(2) if form.variables == "spin" else range(-1, form.jets)
    allowed = range(0 if problem.clusters_all else -1, problem.max_jets)
    if labels[0] not in allowed or labels[-1] not in allowed:
        raise Failure(
            f"a {form.variables} form gives the labels {list(labels)}, and {problem} takes "
            f"{list(allowed)}; look at `variables`, `jets`, `max_jets` and `clusters_all`"
        )
    rows = reference.labellings(problem, len(event))
    rows = rows[np.isin(rows, labels).all(axis=1)]
    vectors = [1 - 2 * rows] if form.variables == "spin" else [rows == jet for jet in labels[1:]]
    form_values = np.sum([((vector @ matrix) * vector).sum(axis=1) for vector in vectors], axis=0)
    return np.asarray(rows[[form_values.argmax()]])


def _checked_candidates(problem: Problem, event: Floats) -> Labels:
    rows = np.asarray(problem.candidates(event))
    if rows.ndim != 2 or rows.shape[1] != len(event) or not len(rows):
        raise Failure(f"the candidates of {problem} have shape {rows.shape}, not (K, N)", event)
    allowed = range(0 if problem.clusters_all else -1, problem.max_jets)
    if rows.dtype.kind not in "iu" or not np.isin(rows, allowed).all():
        raise Failure(
            f"the candidates of {problem} hold {np.unique(rows).tolist()}, and must be whole "
            f"numbers from {allowed[0]} to {allowed[-1]}",
            event,
        )
    return rows.astype(np.int32)
