"""Runs a solver on ever larger events with known optima, until its limit or until it is slow."""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from jetopt_backends.gates import GateDevice
from jetopt_conformance import binomial, proven, reference
from jetopt_conformance.check import Workload
from jetopt_conformance.proven import SolvedEvent
from jetopt_conformance.stopwatch import Stopwatch
from jetopt_conformance.subject import Answer, Subject
from jetopt_conformance.workloads import enumerable_size, label_choices, small_size
from jetopt_core import Annealer, Problem, UnsupportedError

REALISTIC_SIZE = 128
"""The number of particles that every solver is taken to, if it can be. Quick solvers go further."""

MAX_SIZE = 5000
MAX_EXPONENTIAL_SIZE = 32  # particles: no exponential method gets beyond this
MIN_SUCCESS_RATE = 0.75
MAX_EASY_EVENTS = 12  # of each size
MAX_HARD_EVENTS = 24

GROWTH = 1.4  # small, since a solver's time may be exponential
POLYNOMIAL_GROWTH = 2.0  # past REALISTIC_SIZE, and on an annealer

RETIMING_FACTOR = 4  # A run this much slower than expected may have compiled, and is timed again.
MAX_LABELLINGS_LISTED = 2**16

# In seconds.
TARGET_SECONDS = 1.5  # for one event: steps shrink when the next is likely to take longer
MAX_SECONDS = 8.0  # for one event, which ends the scan
MAX_SECONDS_PAST_REALISTIC_SIZE = 0.1  # for one event
MAX_SECONDS_ON_GATES = 0.4  # every further qubit doubles a simulation
SECONDS_PER_SIZE = 0.03  # on more events, after the first
SECONDS_AT_REALISTIC_SIZE = 0.4


@dataclass(frozen=True)
class Graded:
    """An answer, and the value that it should reach."""

    answer: Answer
    best: float  # proven for a built-in problem; for any other, the best value known


@dataclass
class ScanPoint:
    """The answers for one size of event."""

    particles: int
    easy: list[Graded] = field(default_factory=list)
    hard: list[Graded] = field(default_factory=list)
    retries: list[Graded] = field(default_factory=list)  # more easy ones, if the first all missed

    @property
    def graded(self) -> list[Graded]:
        return [*self.easy, *self.hard, *self.retries]


class SizeScan:
    """The scan of one problem over sizes.

    Hard events test claims of `optimal`. Easy ones test answers that make no such claim.
    """

    def __init__(
        self, subject: Subject, problem: Problem, is_good: Callable[[Graded], bool]
    ) -> None:
        self.subject = subject
        self.problem = problem
        self.is_good = is_good
        self.top = min(subject.unmerged_limit(problem), _largest_for(problem))
        self._realistic_size = min(self.top, REALISTIC_SIZE)
        self._numbers: dict[tuple[object, int], Iterator[int]] = {}
        self._billed = self._billed_events() if subject.backend.remote else {}
        self.workloads = list(self._billed)

    def points(self) -> list[ScanPoint]:
        return self.subject.shared(self, self._billed_points if self._billed else self._scan)

    def _billed_events(self) -> dict[Workload, tuple[list[SolvedEvent], bool]]:
        """A remote device's events, and whether each group is hard.

        They are fixed in advance, so that their cost can be quoted.
        """
        noisy = self.subject.device is not None and self.subject.device.noisy
        easy = 0 if noisy else binomial.fewest_trials(MIN_SUCCESS_RATE)
        groups = [
            (self._events(proven.hard_event, self.top, 1), True),
            (self._events(proven.easy_event, self._realistic_size, easy), False),
        ]
        return {self._workload(events): (events, hard) for events, hard in groups if events}

    def _billed_points(self) -> list[ScanPoint]:
        points = []
        for workload, (events, hard) in self._billed.items():
            point = ScanPoint(len(events[0].event))
            (point.hard if hard else point.easy).extend(self._graded(workload, events))
            points.append(point)
        return points

    def _scan(self) -> list[ScanPoint]:
        size = small_size(self.subject, self.problem)
        warm_up, _ = self._solve(proven.easy_event, size, 1)  # The first run may compile.
        points = [ScanPoint(size, warm_up)]
        timings = [(size, self._solve(proven.easy_event, size, 1)[1])]
        while size < self.top and timings[-1][1] < self._max_seconds(size):
            size = self._next_size(timings)
            point, seconds = self._point(
                size, _claims_optimal(points[-1]), self._expected(timings, size)
            )
            if _too_large_for_candidates(point):
                break
            points.append(point)
            timings.append((size, seconds))
        return points

    def _point(self, size: int, claimed_before: bool, expected: float) -> tuple[ScanPoint, float]:
        """Solve events of one size. Also returns the seconds that one of them took."""
        point = ScanPoint(size)
        kinds = {proven.hard_event: point.hard, proven.easy_event: point.easy}
        first = proven.hard_event if claimed_before else proven.easy_event
        graded, seconds = self._solve(first, size, 1)
        kinds[first] += graded
        if not self.subject.device and seconds > max(RETIMING_FACTOR * expected, TARGET_SECONDS):
            graded, seconds = self._solve(first, size, 1)
            kinds[first] += graded
        allowed = SECONDS_AT_REALISTIC_SIZE if size == self._realistic_size else SECONDS_PER_SIZE
        affordable = 1 if self.subject.device else 1 + int(allowed / seconds)

        def fill(make: Callable[..., SolvedEvent], count: int) -> None:
            if count > len(kinds[make]):
                kinds[make] += self._solve(make, size, count - len(kinds[make]))[0]

        if point.hard or _claims_optimal(point):
            fill(proven.hard_event, min(affordable, MAX_HARD_EVENTS))
        if point.easy or any(graded.answer.status != "optimal" for graded in point.hard):
            fill(proven.easy_event, min(affordable, MAX_EASY_EVENTS))
            if not any(map(self.is_good, point.easy)):  # It takes this many misses to be sure.
                point.retries, _ = self._solve(
                    proven.easy_event, size, MAX_EASY_EVENTS - len(point.easy)
                )
        return point, seconds

    def _max_seconds(self, size: int) -> float:
        if size >= REALISTIC_SIZE:
            return MAX_SECONDS_PAST_REALISTIC_SIZE
        may_double = isinstance(self.subject.device, GateDevice) and size <= MAX_EXPONENTIAL_SIZE
        return MAX_SECONDS_ON_GATES if may_double else MAX_SECONDS

    def _next_size(self, timings: Sequence[tuple[int, float]]) -> int:
        size = timings[-1][0]
        if size >= REALISTIC_SIZE:
            return min(self.top, int(size * POLYNOMIAL_GROWTH))
        growth = POLYNOMIAL_GROWTH if isinstance(self.subject.device, Annealer) else GROWTH
        steps_left = math.ceil(math.log(self._realistic_size / size, growth))
        wanted: int = math.ceil(size * (self._realistic_size / size) ** (1 / steps_left) - 1e-9)
        if size > MAX_EXPONENTIAL_SIZE:
            return wanted
        # Always take a small step: a solver that enumerates small events may switch to a quicker
        # method for larger ones.
        least = min(wanted, size + (2 if label_choices(self.problem) == 2 else 1))
        sizes = range(wanted, least, -1)
        return next((n for n in sizes if self._expected(timings, n) < TARGET_SECONDS), least)

    def _expected(self, timings: Sequence[tuple[int, float]], size: int) -> float:
        """The seconds for one event, if each further particle costs the same factor as the last."""
        last_size, last = timings[-1]
        earlier_size, earlier = timings[-2] if len(timings) > 1 else (0, last)
        factor = (max(last, earlier) / earlier) ** (1 / (last_size - earlier_size))
        return float(last * min(factor, label_choices(self.problem)) ** (size - last_size))

    def _solve(
        self, make: Callable[..., SolvedEvent], size: int, count: int
    ) -> tuple[list[Graded], float]:
        events = self._events(make, size, count)
        workload = self._workload(events)
        stopwatch = Stopwatch()
        self.subject.result(workload)
        seconds = stopwatch.seconds()
        return self._graded(workload, events), seconds

    def _events(self, make: Callable[..., SolvedEvent], size: int, count: int) -> list[SolvedEvent]:
        numbers = self._numbers.setdefault((make, size), itertools.count())
        return [make(self.problem, size, next(numbers)) for _ in range(count)]

    def _workload(self, events: Sequence[SolvedEvent]) -> Workload:
        return Workload(self.problem, [solved.event for solved in events])

    def _graded(self, workload: Workload, events: Sequence[SolvedEvent]) -> list[Graded]:
        return [
            Graded(answer, reference.value(self.problem, solved.event, solved.labels))
            for answer, solved in zip(self.subject.answers(workload), events, strict=True)
        ]


def _largest_for(problem: Problem) -> int:
    """The largest size to try. It is small if a plugin's `candidates` lists every labelling."""
    if reference.is_built_in(problem) or "candidates" not in problem.forms:
        return MAX_SIZE
    choices = label_choices(problem)
    size = enumerable_size(problem) + 2
    try:
        listed = len(problem.candidates(proven.hard_event(problem, size, 0).event))
    except UnsupportedError:
        return size - 2
    if listed < choices**size / math.factorial(choices):
        return MAX_SIZE
    return int(math.log(MAX_LABELLINGS_LISTED, choices))


def _too_large_for_candidates(point: ScanPoint) -> bool:
    """Whether the event failed because the problem lists no candidates at this size."""
    answer = point.graded[0].answer
    if answer.status == "failed" and "candidates" in answer.problem.forms:
        try:
            answer.problem.candidates(answer.event)
        except UnsupportedError:
            return True
    return False


def _claims_optimal(point: ScanPoint) -> bool:
    return any(graded.answer.status == "optimal" for graded in point.graded)
