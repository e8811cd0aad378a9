"""Runs a solver on ever larger events with known optima, up to its limit while it is quick."""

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

REAL_SIZE = 128
"""The particles that every solver is taken to, if it accepts them. Quick solvers go further."""

LARGEST_TRIED = 5000
MOST_IF_EXPONENTIAL = 32  # particles: no method that doubles with each gets further
LEAST_SUCCESS_RATE = 0.75
MOST_EASY_EVENTS = 12  # of each size
MOST_HARD_EVENTS = 24

GROWTH = 1.4  # small, since a solver's time may be exponential
POLYNOMIAL_GROWTH = 2.0  # past REAL_SIZE, and on an annealer

UNEXPECTED = 4  # times the expected time: another algorithm may have compiled, so time it again
MOST_LABELLINGS_LISTED = 2**16

# In seconds.
AIMED_AT = 1.5  # for one event: steps shrink when the next is likely to take longer
TOO_SLOW = 8.0  # for one event, which ends the climb
TOO_SLOW_TO_GO_FURTHER = 0.1  # past REAL_SIZE
TOO_SLOW_ON_GATES = 0.4  # every further qubit doubles a simulation
SPENT_ON_A_SIZE = 0.03  # on more events, after the first
SPENT_ON_THE_REAL_SIZE = 0.4


@dataclass(frozen=True)
class Graded:
    answer: Answer
    best: float  # proven for a built-in problem; for any other, the best value known


@dataclass
class Rung:
    particles: int
    easy: list[Graded] = field(default_factory=list)
    hard: list[Graded] = field(default_factory=list)
    retries: list[Graded] = field(default_factory=list)  # more easy ones, if the first all missed

    @property
    def graded(self) -> list[Graded]:
        return [*self.easy, *self.hard, *self.retries]


class Ladder:
    """Hard events test claims of `optimal`. Easy ones test answers that make no such claim."""

    def __init__(
        self, subject: Subject, problem: Problem, is_good: Callable[[Graded], bool]
    ) -> None:
        self.subject = subject
        self.problem = problem
        self.is_good = is_good
        self.top = min(subject.unmerged_limit(problem), _largest_for(problem))
        self._real_size = min(self.top, REAL_SIZE)
        self._numbers: dict[tuple[object, int], Iterator[int]] = {}
        self._billed = self._billed_events() if subject.backend.remote else {}
        self.workloads = list(self._billed)

    def rungs(self) -> list[Rung]:
        return self.subject.shared(self, self._billed_rungs if self._billed else self._climb)

    def _billed_events(self) -> dict[Workload, tuple[list[SolvedEvent], bool]]:
        """Fixed in advance, so that they can be priced. The flag says that they are hard."""
        noisy = self.subject.device is not None and self.subject.device.noisy
        easy = 0 if noisy else binomial.fewest_trials(LEAST_SUCCESS_RATE)
        groups = [
            (self._events(proven.hard_event, self.top, 1), True),
            (self._events(proven.easy_event, self._real_size, easy), False),
        ]
        return {self._workload(events): (events, hard) for events, hard in groups if events}

    def _billed_rungs(self) -> list[Rung]:
        rungs = []
        for workload, (events, hard) in self._billed.items():
            rung = Rung(len(events[0].event))
            (rung.hard if hard else rung.easy).extend(self._graded(workload, events))
            rungs.append(rung)
        return rungs

    def _climb(self) -> list[Rung]:
        size = small_size(self.subject, self.problem)
        warm_up, _ = self._solve(proven.easy_event, size, 1)  # The first run may compile.
        rungs = [Rung(size, warm_up)]
        timings = [(size, self._solve(proven.easy_event, size, 1)[1])]
        while size < self.top and timings[-1][1] < self._too_slow(size):
            size = self._next_size(timings)
            rung, seconds = self._rung(size, _claims(rungs[-1]), self._expected(timings, size))
            if _beyond_the_problem(rung):
                break
            rungs.append(rung)
            timings.append((size, seconds))
        return rungs

    def _rung(self, size: int, claimed_before: bool, expected: float) -> tuple[Rung, float]:
        rung = Rung(size)
        kinds = {proven.hard_event: rung.hard, proven.easy_event: rung.easy}
        first = proven.hard_event if claimed_before else proven.easy_event
        graded, seconds = self._solve(first, size, 1)
        kinds[first] += graded
        if not self.subject.device and seconds > max(UNEXPECTED * expected, AIMED_AT):
            graded, seconds = self._solve(first, size, 1)
            kinds[first] += graded
        allowed = SPENT_ON_THE_REAL_SIZE if size == self._real_size else SPENT_ON_A_SIZE
        affordable = 1 if self.subject.device else 1 + int(allowed / seconds)

        def fill(make: Callable[..., SolvedEvent], count: int) -> None:
            if count > len(kinds[make]):
                kinds[make] += self._solve(make, size, count - len(kinds[make]))[0]

        if rung.hard or _claims(rung):
            fill(proven.hard_event, min(affordable, MOST_HARD_EVENTS))
        if rung.easy or any(graded.answer.status != "optimal" for graded in rung.hard):
            fill(proven.easy_event, min(affordable, MOST_EASY_EVENTS))
            if not any(map(self.is_good, rung.easy)):  # It takes this many misses to be sure.
                rung.retries, _ = self._solve(
                    proven.easy_event, size, MOST_EASY_EVENTS - len(rung.easy)
                )
        return rung, seconds

    def _too_slow(self, size: int) -> float:
        if size >= REAL_SIZE:
            return TOO_SLOW_TO_GO_FURTHER
        may_double = isinstance(self.subject.device, GateDevice) and size <= MOST_IF_EXPONENTIAL
        return TOO_SLOW_ON_GATES if may_double else TOO_SLOW

    def _next_size(self, timings: Sequence[tuple[int, float]]) -> int:
        size = timings[-1][0]
        if size >= REAL_SIZE:
            return min(self.top, int(size * POLYNOMIAL_GROWTH))
        growth = POLYNOMIAL_GROWTH if isinstance(self.subject.device, Annealer) else GROWTH
        steps_left = math.ceil(math.log(self._real_size / size, growth))
        wanted: int = math.ceil(size * (self._real_size / size) ** (1 / steps_left) - 1e-9)
        if size > MOST_IF_EXPONENTIAL:
            return wanted
        # Creep on, for a solver that enumerates small events may be quick again on larger ones.
        least = min(wanted, size + (2 if label_choices(self.problem) == 2 else 1))
        sizes = range(wanted, least, -1)
        return next((n for n in sizes if self._expected(timings, n) < AIMED_AT), least)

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
    """A plugin's `candidates` may list every labelling, which no solver survives for long."""
    if reference.is_built_in(problem) or "candidates" not in problem.forms:
        return LARGEST_TRIED
    choices = label_choices(problem)
    size = enumerable_size(problem) + 2
    try:
        listed = len(problem.candidates(proven.hard_event(problem, size, 0).event))
    except UnsupportedError:
        return size - 2
    if listed < choices**size / math.factorial(choices):
        return LARGEST_TRIED
    return int(math.log(MOST_LABELLINGS_LISTED, choices))


def _beyond_the_problem(rung: Rung) -> bool:
    """A problem may refuse to list candidates for so large an event, through no solver's fault."""
    answer = rung.graded[0].answer
    if answer.status == "failed" and "candidates" in answer.problem.forms:
        try:
            answer.problem.candidates(answer.event)
        except UnsupportedError:
            return True
    return False


def _claims(rung: Rung) -> bool:
    return any(graded.answer.status == "optimal" for graded in rung.graded)
