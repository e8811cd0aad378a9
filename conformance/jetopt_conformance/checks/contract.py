"""What every backend owes its caller, whatever the quality of its answers."""

from dataclasses import dataclass

import numpy as np

from jetopt_conformance import samples
from jetopt_conformance.check import Failure, Finding, PreparedCheck, Workload
from jetopt_conformance.checks.answers import (
    false_claim,
    require_none,
    require_quality,
    wrong_labels,
)
from jetopt_conformance.checks.large import require_true_claims, scan_for, scanned_names
from jetopt_conformance.subject import Subject
from jetopt_conformance.workloads import small_size
from jetopt_core import DataLoader, JetProblem, VectorColumn
from jetopt_core.arrays import Floats
from jetopt_core.events import MAX_PARTICLES
from jetopt_plugins.dispatch.opened import step_of
from jetopt_plugins.dispatch.result import ListColumn, Result

FEW_PARTICLES = 4
"""Events this small go to a slow or billed gate device, which therefore gets fewer of them."""

UNREPEATABLE_COLUMNS = {"task_ids", "device_time", "info"}


def input_unchanged(subject: Subject) -> PreparedCheck:
    problem = subject.first_problem()
    workload = Workload(problem, samples.events(2, small_size(subject, problem)))

    def judge() -> Finding:
        subject.result(workload)
        if subject.changed_events:
            raise Failure(
                "the solver wrote to its input", min(subject.changed_events[0].events, key=len)
            )
        return Finding("the momenta are the same bytes after solving")

    return PreparedCheck(judge, [workload])


def order_kept(subject: Subject) -> PreparedCheck:
    """Checks that answers keep their events' order, on easy events whose best labels differ."""
    problem = subject.first_problem()
    random = np.random.default_rng(1)
    size = small_size(subject, problem)
    patterns = 1 + np.arange(7 if size <= FEW_PARTICLES else 21) % max(1, 2 ** (size - 1) - 1)
    sides = 1.0 - 2 * (patterns[:, None] >> np.arange(size) & 1)
    workload = Workload(
        problem, [samples.back_to_back(row * (2 + np.arange(size)), random) for row in sides]
    )
    return PreparedCheck(
        lambda: Finding(require_quality(subject, subject.answers(workload))), [workload]
    )


def empty_events(subject: Subject) -> PreparedCheck:
    problem = subject.first_problem()
    good = samples.with_energy(np.array([[1.0, 2.0, 2.0]]))
    expected = {
        "empty": [np.empty((0, 4)), np.zeros((1, 4))],
        "invalid": [good * np.nan, good * np.inf],
    }
    mixed = Workload(problem, [*expected["empty"], good, *expected["invalid"]])
    nothing = Workload(problem, [])

    def judge() -> Finding:
        answers = subject.answers(mixed)
        require_none(subject, [answers.pop(2)], wrong_labels)
        for answer, status in zip(answers, ("empty", "empty", "invalid", "invalid"), strict=True):
            if answer.status != status or not np.isnan(answer.value):
                raise Failure(f"{answer.status} {answer.value}, not {status} NaN", answer.event)
        if subject.result(nothing).keys() != subject.result(mixed).keys():
            raise Failure("a batch with no events has different columns from one with events")
        return Finding("empty and invalid events are set aside, and a batch may have no events")

    return PreparedCheck(judge, [mixed, nothing])


def degenerate_events(subject: Subject) -> PreparedCheck:
    problem = subject.first_problem()
    shapes = (
        [[1, 2, 2]],
        [[3, 0, 4], [-3, 0, -4]],
        [[1, 1, 0], [1, 1, 0], [2, 2, 0]],
        [[1, 2, 3], [0, 0, 0], [-2, 1, -1]],
        [[2, 0, 0], [-1, 3**0.5, 0], [-1, -(3**0.5), 0]],
        [[1e-9, 0, 2e-9], [5e2, 1, 0], [0, -3, 1]],
    )
    fitting = [shape for shape in shapes if len(shape) <= subject.limit(problem)]
    workload = Workload(problem, [samples.with_energy(np.array(shape, float)) for shape in fitting])

    def judge() -> Finding:
        answers = subject.answers(workload)
        require_none(subject, answers, wrong_labels)
        require_none(subject, answers, false_claim)
        return Finding(
            f"valid labels for {len(answers)} single, collinear, tied and zero-momentum events"
        )

    return PreparedCheck(judge, [workload])


def honest_limits(subject: Subject) -> PreparedCheck:
    """Checks the declared limit and cost. It shares its events with the `large` checks."""
    scans = [scan_for(subject, name) for name in scanned_names(subject)]

    def judge() -> Finding:
        seen = []
        for scan in scans:
            problem = scan.problem
            limit = subject.limit(problem)
            if limit < MAX_PARTICLES and not subject.backend.solver.refusal(
                problem, subject.backend.loader, limit + 1
            ):
                raise Failure(f"{problem} has the limit {limit}, yet {limit + 1} is not refused")
            points = scan.points()
            require_true_claims(points)
            seen.append(f"{problem.name} {max(point.particles for point in points):,} of {limit:,}")
        if subject.overspent:
            raise Failure(subject.overspent[0])
        return Finding(f"particles tried, of the limit: {', '.join(dict.fromkeys(seen))}")

    return PreparedCheck(judge, [workload for scan in scans for workload in scan.workloads])


@dataclass(frozen=True)
class _ProblemWithoutForms(JetProblem):
    name = "conformance-formless"

    def score(self, jets: Floats) -> Floats:
        return np.sin(jets[:, 3])


class _UndeclaredLoader(DataLoader):
    name = "conformance-foreign"


def clear_refusals(subject: Subject) -> PreparedCheck:
    problem = step_of(subject.first_problem())

    def judge() -> Finding:
        if not subject.backend.solver.refusal(problem, _UndeclaredLoader(), 1):
            raise Failure("a loader that the backend does not declare is not refused")
        declared = subject.capabilities
        others = [_ProblemWithoutForms(), *(samples.PROBLEMS[name][0] for name in samples.LARGE)]
        undeclared = [
            other
            for other in others
            if other.name not in declared.problems and other.forms.isdisjoint(declared.forms)
        ]
        for other in undeclared:
            if subject.accepts(other):
                raise Failure(f"{other} is neither declared nor refused")
        return Finding(
            f"a foreign loader and {len(undeclared)} undeclared problems are refused with a reason"
        )

    return PreparedCheck(judge)


def repeatable(subject: Subject) -> PreparedCheck:
    """Runs events full of ties twice, since ties show any unseeded randomness in the labels."""
    problem = subject.first_problem()
    subject.require_repeats()
    size = small_size(subject, problem)
    ties = samples.with_energy(np.resize(np.eye(3), (size, 3)) * (np.arange(size) < 3)[:, None])
    if size <= FEW_PARTICLES:
        events = [ties] * 3 + samples.events(1, size)
    else:
        events = [ties] * 12 + samples.events(6, size)
    runs = [Workload(problem, events), Workload(problem, events)]

    def judge() -> Finding:
        for one, other in zip(*map(subject.answers, runs), strict=True):
            if not np.array_equal(one.labels, other.labels):
                raise Failure("the same seed gave different labels", one.event)
        first, second = map(subject.result, runs)
        for name in first.keys() - UNREPEATABLE_COLUMNS:
            if _cells(first, name) != _cells(second, name):
                raise Failure(f"the same seed gave a different {name}", events[0])
        return Finding(f"two runs of {len(events)} events agree in every column")

    return PreparedCheck(judge, runs)


def _cells(result: Result, name: str) -> str:
    column = result[name]
    while isinstance(column, ListColumn):
        column = column.items
    column = column.rows if isinstance(column, VectorColumn) else column
    return repr(column.tolist())  # As text, so that NaN equals NaN.
