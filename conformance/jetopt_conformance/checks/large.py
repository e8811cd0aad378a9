"""Judges a solver on events of real size, against optima that are known by construction."""

import functools
from collections.abc import Sequence

from jetopt_conformance import binomial, reference, samples
from jetopt_conformance.check import Failure, Finding, PreparedCheck, Skip
from jetopt_conformance.checks.answers import particles_checked, tolerance, wrong_labels
from jetopt_conformance.size_scan import MIN_SUCCESS_RATE, Graded, ScanPoint, SizeScan
from jetopt_conformance.subject import Subject
from jetopt_conformance.workloads import small_size
from jetopt_plugins.dispatch.opened import step_of

MAX_REQUIRED_RATE = 0.9  # `success_rate` is a claim about small events only
MIN_EFFECTIVE_RATIO = 0.75
"""A device, or a solver on a plugin's problem, must get this far from random labels to the best."""


def scan_for(subject: Subject, name: str) -> SizeScan:
    """The scan for this problem. For `Progressive`, it is of the problem that each step solves."""
    problem = step_of(subject.problems[name][0])
    is_good = functools.partial(_is_good, subject)
    return subject.shared(("scan", name), lambda: SizeScan(subject, problem, is_good))


def scanned_names(subject: Subject) -> list[str]:
    """The problems to scan. Devices are slow or billed, so they get only one built-in problem."""
    names = subject.accepted_names()
    if subject.problems is not samples.PROBLEMS:
        return names
    names = [name for name in names if name in samples.LARGE]
    return names if subject.device is None else names[:1]


def _is_good(subject: Subject, graded: Graded) -> bool:
    answer = graded.answer
    if subject.device is not None and subject.device.noisy:
        return True  # Poor answers from a noisy device at this size are expected.
    allowance = tolerance(answer)
    if subject.device is not None or not reference.is_built_in(answer.problem):
        rows = reference.random_labellings(answer.problem, len(answer.event))
        by_chance = reference.values(answer.problem, answer.event, rows).mean()
        allowance += (1 - MIN_EFFECTIVE_RATIO) * max(0, graded.best - by_chance)
    return answer.value >= graded.best - allowance


def require_true_claims(points: Sequence[ScanPoint]) -> None:
    for graded in (each for point in points for each in point.graded):
        answer = graded.answer
        fault = wrong_labels(answer)
        if (
            not fault
            and answer.status == "optimal"
            and answer.value < graded.best - tolerance(answer)
        ):
            fault = f"optimal {answer.value!r} where other labels give {graded.best!r}"
        if fault:
            raise Failure(
                f"{answer.problem} on {len(answer.event)} particles: {fault}", answer.event
            )


def _require_quality(scan: SizeScan, points: Sequence[ScanPoint]) -> None:
    """Test the success rate at each size, and pooled over all sizes from each one upwards.

    Pooling reveals a fault that spoils only some of the events.
    """
    subject = scan.subject
    rate = MIN_SUCCESS_RATE
    if subject.device is None:
        rate = min(max(subject.capabilities.success_rate, rate), MAX_REQUIRED_RATE)
    groups = [[*point.easy, *point.retries] for point in points if point.easy]
    if len(groups) > 1:
        groups += [
            [each for point in points[first:] for each in point.easy]
            for first in range(len(points))
        ]
    for group in groups:
        misses = [graded for graded in group if not scan.is_good(graded)]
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
    if name not in scanned_names(subject):
        raise Skip("a device is tried on large events of one problem, unless others are named")
    scan = scan_for(subject, name)
    if scan.top <= small_size(subject, problem):
        raise Skip(f"the small events already reach the limit, {scan.top} particles")

    def judge() -> Finding:
        points = scan.points()
        require_true_claims(points)
        _require_quality(scan, points)
        graded = [each for point in points for each in point.graded]
        reached = sum(each.answer.value >= each.best - tolerance(each.answer) for each in graded)
        claims = sum(each.answer.status == "optimal" for each in graded)
        best = "the proven optimum" if reference.is_built_in(scan.problem) else "the best known"
        return Finding(
            f"{best} on {reached} of {len(graded)} events; {claims} claims of optimal, none false",
            particles_checked(subject, [each.answer for each in graded]),
        )

    return PreparedCheck(judge, scan.workloads)
