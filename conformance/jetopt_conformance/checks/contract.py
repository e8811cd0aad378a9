"""What every backend owes its caller, whatever the quality of its answers."""

import time
from dataclasses import dataclass

import numpy as np

from jetopt_conformance import samples
from jetopt_conformance.checks.answers import (
    beaten_claim,
    false_claim,
    require_none,
    require_quality,
    wrong_labels,
)
from jetopt_conformance.subject import Subject
from jetopt_conformance.trial import Batch, Failure, Trial
from jetopt_core import DataLoader, JetProblem, Problem, VectorColumn
from jetopt_core.arrays import Floats
from jetopt_core.events import MAX_PARTICLES
from jetopt_plugins.dispatch.result import ListColumn, Result

LARGEST_TRIED = 5000
SLOW_SECONDS = 0.4


def input_unchanged(subject: Subject) -> Trial:
    problem = subject.first_problem()
    batch = Batch(problem, samples.events(2, subject.size(problem)))

    def judge() -> str:
        subject.result(batch)
        if subject.mutated:
            raise Failure("the solver wrote to its input", min(subject.mutated[0].events, key=len))
        return "the momenta are the same bytes after solving"

    return Trial(judge, [batch])


def order_kept(subject: Subject) -> Trial:
    """Easy events of one size, no two neighbours alike, so that only a mix-up spoils them."""
    problem, random = subject.first_problem(), np.random.default_rng(1)
    size = subject.size(problem)
    patterns = 1 + np.arange(7 if size < 5 else 21) % max(1, 2 ** (size - 1) - 1)
    sides = 1.0 - 2 * (patterns[:, None] >> np.arange(size) & 1)
    batch = Batch(
        problem, [samples.back_to_back(row * (2 + np.arange(size)), random) for row in sides]
    )
    return Trial(lambda: require_quality(subject, subject.answers(batch)), [batch])


def empty_events(subject: Subject) -> Trial:
    problem = subject.first_problem()
    good = samples.with_energy(np.array([[1.0, 2.0, 2.0]]))
    expected = {
        "empty": [np.empty((0, 4)), np.zeros((1, 4))],
        "invalid": [good * np.nan, good * np.inf],
    }
    mixed, nothing = (
        Batch(problem, [*expected["empty"], good, *expected["invalid"]]),
        Batch(problem, []),
    )

    def judge() -> str:
        answers = subject.answers(mixed)
        require_none(subject, [answers.pop(2)], wrong_labels)
        for answer, status in zip(answers, ("empty", "empty", "invalid", "invalid"), strict=True):
            if answer.status != status or not np.isnan(answer.value):
                raise Failure(f"{answer.status} {answer.value}, not {status} NaN", answer.event)
        if subject.result(nothing).keys() != subject.result(mixed).keys():
            raise Failure("a batch with no events has other columns than one with some")
        return "empty and invalid events are set aside, and a batch may have no events"

    return Trial(judge, [mixed, nothing])


def degenerate_events(subject: Subject) -> Trial:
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
    batch = Batch(problem, [samples.with_energy(np.array(shape, float)) for shape in fitting])

    def judge() -> str:
        answers = subject.answers(batch)
        require_none(subject, answers, wrong_labels)
        require_none(subject, answers, false_claim)
        return f"valid labels for {len(answers)} single, collinear, tied and zero-momentum events"

    return Trial(judge, [batch])


def honest_limits(subject: Subject) -> Trial:
    first = subject.first_problem()
    problems = [v[0] for v in list(samples.PROBLEMS.values())[:8] if subject.accepts(v[0])]
    problems = [first] if subject.device is not None else problems or [first]
    random = np.random.default_rng(2)

    def event_of(size: int) -> Floats:
        return samples.back_to_back(3 * random.normal(size=size), random)

    def attempt(batch: Batch) -> None:
        (answer,) = subject.answers(batch)
        if fault := wrong_labels(answer) or beaten_claim(answer):
            raise Failure(
                f"{batch.problem} on {len(answer.event)} particles: {fault}", answer.event
            )

    def climb(problem: Problem) -> int:
        """Grow the event until the limit, or until a run is slow."""
        size, top = subject.size(problem), min(subject.limit(problem), LARGEST_TRIED)
        attempt(Batch(problem, [event_of(size)]))  # The first run may compile.
        while size < top:
            size, start = min(top, size + 1 + size // 3), time.perf_counter()
            attempt(Batch(problem, [event_of(size)]))
            if time.perf_counter() - start > SLOW_SECONDS:
                break
        return size

    # Billed work is fixed in advance: one event, at the limit.
    billed = subject.backend.remote
    planned = [Batch(first, [event_of(min(subject.limit(first), LARGEST_TRIED))])] * billed

    def judge() -> str:
        seen = []
        for problem in problems:
            limit = subject.limit(problem)
            if limit < MAX_PARTICLES and not subject.backend.solver.refusal(
                problem, subject.backend.loader, limit + 1
            ):
                raise Failure(f"{problem} has the limit {limit}, yet {limit + 1} is not refused")
            for batch in planned:
                attempt(batch)
            tried = len(planned[0].events[0]) if planned else climb(problem)
            seen.append(f"{problem.name} {tried:,} of {limit:,}")
        if subject.overspent:
            raise Failure(subject.overspent[0])
        return f"particles tried, of the limit: {', '.join(dict.fromkeys(seen))}"

    return Trial(judge, planned)


@dataclass(frozen=True)
class _Formless(JetProblem):
    name = "conformance-formless"

    def score(self, jets: Floats) -> Floats:
        return np.sin(jets[:, 3])


class _Foreign(DataLoader):
    name = "conformance-foreign"


def clear_refusals(subject: Subject) -> Trial:
    problem, solver = subject.first_problem(), subject.backend.solver

    def judge() -> str:
        if not solver.refusal(problem, _Foreign(), 1):
            raise Failure("a loader that the backend does not declare is not refused")
        declared = subject.capabilities
        others = [_Formless(), *(variants[0] for variants in list(samples.PROBLEMS.values())[:8])]
        undeclared = [
            other
            for other in others
            if other.name not in declared.problems and other.forms.isdisjoint(declared.forms)
        ]
        for other in undeclared:
            if subject.accepts(other):
                raise Failure(f"{other} is neither declared nor refused")
        return (
            f"a foreign loader and {len(undeclared)} undeclared problems are refused with a reason"
        )

    return Trial(judge)


def repeatable(subject: Subject) -> Trial:
    """Events full of ties, where a solver's chance shows in its labels."""
    problem = subject.first_problem()
    subject.require_repeats()
    size = subject.size(problem)
    ties = samples.with_energy(np.resize(np.eye(3), (size, 3)) * (np.arange(size) < 3)[:, None])
    events = [ties] * (3 if size < 5 else 12) + samples.events(1 if size < 5 else 6, size)
    runs = [Batch(problem, events), Batch(problem, events)]

    def judge() -> str:
        for one, other in zip(*map(subject.answers, runs), strict=True):
            if not np.array_equal(one.labels, other.labels):
                raise Failure("the same seed gave different labels", one.event)
        first, second = map(subject.result, runs)
        for name in first.keys() - {"task_ids"}:
            if _cells(first, name) != _cells(second, name):
                raise Failure(f"the same seed gave a different {name}", events[0])
        return f"two runs of {len(events)} events agree in every column"

    return Trial(judge, runs)


def _cells(result: Result, name: str) -> str:
    column = result[name].items if isinstance(result[name], ListColumn) else result[name]
    column = column.rows if isinstance(column, VectorColumn) else column
    return repr(column.tolist())  # As text, so that NaN equals NaN.
