"""Judges answers against enumeration: valid labels, true claims, and quality."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from jetopt_conformance import binomial, reference
from jetopt_conformance.check import Failure, Finding, PreparedCheck, Workload
from jetopt_conformance.report import MAX_PARTICLES_SHOWN, Size
from jetopt_conformance.size_scan import MIN_SUCCESS_RATE
from jetopt_conformance.subject import Answer, Subject
from jetopt_conformance.workloads import small_workloads
from jetopt_core.events import MAX_PARTICLES

ROUNDING = 1e-10  # of the terms that cancel in the objective
LARGEST_ALLOWANCE = 0.02  # of the optimum, however large a `rounding_bound` is reported
ALLOWANCE_WITHOUT_A_BOUND = 0.001  # of the optimum, where the objective is discontinuous

Fault = Callable[[Answer], str | None]


@functools.lru_cache(maxsize=4096)
def _optimum(answer: Answer) -> float:
    return reference.optimum(answer.problem, answer.event)


def tolerance(answer: Answer) -> float:
    """The difference in value that floating-point rounding can explain."""
    return ROUNDING * reference.scale(answer.problem, answer.event)


def wrong_labels(answer: Answer) -> str | None:
    if answer.status not in ("optimal", "approximate"):
        return f"status {answer.status} for a good event: {answer.reason}"
    worth = reference.value(answer.problem, answer.event, answer.labels)
    if not abs(worth - answer.value) <= tolerance(answer):
        shown = f" {answer.labels.tolist()}" * (len(answer.labels) <= MAX_PARTICLES_SHOWN)
        return f"the labels{shown} are worth {worth!r}, not {answer.value!r}"
    return None


def missed(answer: Answer, allowance: float = 0.0) -> str | None:
    best = _optimum(answer)
    if abs(answer.value - best) <= tolerance(answer) + allowance:
        return None
    return f"{answer.status} {answer.value!r} where enumeration gives {best!r}"


def false_claim(answer: Answer) -> str | None:
    return missed(answer) if answer.status == "optimal" else None


def _missed_beyond_rounding(answer: Answer) -> str | None:
    best = abs(_optimum(answer))
    bound = answer.rounding_bound
    if not np.isfinite(bound):
        bound = ALLOWANCE_WITHOUT_A_BOUND * best
    return missed(answer, min(bound, LARGEST_ALLOWANCE * best))


def require_none(subject: Subject, answers: Sequence[Answer], fault: Fault) -> None:
    if faulty := [answer for answer in answers if fault(answer)]:
        raise _failure(subject, faulty, fault, f"{len(faulty)} of {len(answers)} events are wrong")


def require_quality(subject: Subject, answers: Sequence[Answer]) -> str:
    if subject.capabilities.exact:
        require_none(subject, answers, missed)
        return f"exact on all {len(answers)} events"
    misses = [answer for answer in answers if _missed_beyond_rounding(answer)]
    hits = len(answers) - len(misses)
    rate = max(subject.capabilities.success_rate, MIN_SUCCESS_RATE)
    seen = f"optimum on {hits} of {len(answers)} events, against a required rate of {rate:g}"
    if binomial.too_few(hits, len(answers), rate):
        raise _failure(subject, misses, _missed_beyond_rounding, seen)
    return seen


def _failure(subject: Subject, faulty: Sequence[Answer], fault: Fault, summary: str) -> Failure:
    smallest = min(faulty, key=lambda answer: len(answer.event))
    while not subject.backend.remote and (smaller := _shrunk(subject, smallest, fault)):
        smallest = smaller
    return Failure(f"{summary}; for {smallest.problem}, {fault(smallest)}", smallest.event)


def _shrunk(subject: Subject, answer: Answer, fault: Fault) -> Answer | None:
    """An answer with the same fault for the event less one particle, if there is one."""
    for index in range(len(answer.event)):
        try:
            smaller = Workload(answer.problem, [np.delete(answer.event, index, 0)])
            (fewer,) = subject.answers(smaller)
        except Failure:
            continue
        if fewer.status != "empty" and fault(fewer):
            return fewer
    return None


def particles_checked(subject: Subject, answers: Sequence[Answer]) -> Size:
    largest = max(answers, key=lambda answer: len(answer.event))
    limit = subject.limit(largest.problem)
    return Size("particles", len(largest.event), limit if limit < MAX_PARTICLES else None)


def _on_small_events(
    subject: Subject, name: str, verdict: Callable[[list[Answer]], str]
) -> PreparedCheck:
    workloads = small_workloads(subject, name)

    def judge() -> Finding:
        answers = [answer for workload in workloads for answer in subject.answers(workload)]
        return Finding(verdict(answers), particles_checked(subject, answers))

    return PreparedCheck(judge, workloads)


def labels(name: str, subject: Subject) -> PreparedCheck:
    def verdict(answers: list[Answer]) -> str:
        require_none(subject, answers, wrong_labels)
        require_none(subject, answers, false_claim)
        claims = sum(answer.status == "optimal" for answer in answers)
        return f"valid labels on {len(answers)} events; {claims} claims of optimal, none false"

    return _on_small_events(subject, name, verdict)


def quality(name: str, subject: Subject) -> PreparedCheck:
    return _on_small_events(subject, name, functools.partial(require_quality, subject))
