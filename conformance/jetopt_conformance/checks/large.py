"""Judges a solver on events of real size, against optima that are known by construction."""

import functools
from collections.abc import Sequence

from jetopt_conformance import binomial, reference, samples
from jetopt_conformance.check import Failure, Finding, PreparedCheck, Skip
from jetopt_conformance.checks.answers import particles_checked, slack, wrong_labels
from jetopt_conformance.ladder import LEAST_SUCCESS_RATE, Graded, Ladder, Rung
from jetopt_conformance.subject import Subject
from jetopt_conformance.workloads import small_size
from jetopt_plugins.dispatch.opened import step_of

MOST_REQUIRED_RATE = 0.9  # a higher `success_rate` speaks of small events
LEAST_EFFECTIVE_RATIO = 0.75
"""The share of the way from random labels to the optimum, where the optimum is too much to ask."""


def ladder_for(subject: Subject, name: str) -> Ladder:
    """Progressive removal is jetopt's own work, so the ladder takes the problem inside it."""
    problem = step_of(subject.problems[name][0])
    is_good = functools.partial(_is_good, subject)
    return subject.shared(("ladder", name), lambda: Ladder(subject, problem, is_good))


def climbed_names(subject: Subject) -> list[str]:
    """Devices are slow or billed, so of the suite's own problems they climb with one."""
    names = subject.accepted_names()
    if subject.problems is not samples.PROBLEMS:
        return names
    names = [name for name in names if name in samples.LARGE]
    return names if subject.device is None else names[:1]


def _is_good(subject: Subject, graded: Graded) -> bool:
    answer = graded.answer
    if subject.device is not None and subject.device.noisy:
        return True  # What noise does at this size is a finding about the device, and no fault.
    allowance = slack(answer)
    if subject.device is not None or not reference.is_built_in(answer.problem):
        rows = reference.random_labellings(answer.problem, len(answer.event))
        by_chance = reference.values(answer.problem, answer.event, rows).mean()
        allowance += (1 - LEAST_EFFECTIVE_RATIO) * max(0, graded.best - by_chance)
    return answer.value >= graded.best - allowance


def require_true_claims(rungs: Sequence[Rung]) -> None:
    for graded in (each for rung in rungs for each in rung.graded):
        answer = graded.answer
        fault = wrong_labels(answer)
        if not fault and answer.status == "optimal" and answer.value < graded.best - slack(answer):
            fault = f"optimal {answer.value!r} where other labels give {graded.best!r}"
        if fault:
            raise Failure(
                f"{answer.problem} on {len(answer.event)} particles: {fault}", answer.event
            )


def _require_quality(ladder: Ladder, rungs: Sequence[Rung]) -> None:
    """Each size alone; and all from each size up, where a fault spoils only some events."""
    subject = ladder.subject
    rate = LEAST_SUCCESS_RATE
    if subject.device is None:
        rate = min(max(subject.capabilities.success_rate, rate), MOST_REQUIRED_RATE)
    groups = [[*rung.easy, *rung.retries] for rung in rungs if rung.easy]
    if len(groups) > 1:
        groups += [
            [each for rung in rungs[first:] for each in rung.easy] for first in range(len(rungs))
        ]
    for group in groups:
        misses = [graded for graded in group if not ladder.is_good(graded)]
        if binomial.too_few(len(group) - len(misses), len(group), rate, len(groups)):
            answer = misses[0].answer
            raise Failure(
                f"{answer.problem} falls short on {len(misses)} of {len(group)} easy events of "
                f"{len(answer.event)} particles or more: {answer.value!r} where other labels give "
                f"{misses[0].best!r}",
                answer.event,
            )


def large_events(name: str, subject: Subject) -> PreparedCheck:
    problem = subject.problems[name][0]
    if why := subject.refusal(problem):
        raise Skip(why)
    if name not in climbed_names(subject):
        raise Skip("a device is tried on large events of one problem, unless others are named")
    ladder = ladder_for(subject, name)
    if ladder.top <= small_size(subject, problem):
        raise Skip(f"the small events already reach the limit, {ladder.top} particles")

    def judge() -> Finding:
        rungs = ladder.rungs()
        require_true_claims(rungs)
        _require_quality(ladder, rungs)
        graded = [each for rung in rungs for each in rung.graded]
        reached = sum(each.answer.value >= each.best - slack(each.answer) for each in graded)
        claims = sum(each.answer.status == "optimal" for each in graded)
        best = "the proven optimum" if reference.is_built_in(ladder.problem) else "the best known"
        return Finding(
            f"{best} on {reached} of {len(graded)} events; {claims} claims of optimal, none false",
            particles_checked(subject, [each.answer for each in graded]),
        )

    return PreparedCheck(judge, ladder.workloads)
