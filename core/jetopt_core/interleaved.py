"""Solvers whose events wait in a remote device's queue side by side."""

import itertools
from abc import abstractmethod
from collections.abc import Callable, Generator, Iterator, Sequence
from typing import TypeAlias, TypeVar

from jetopt_core.device import RemoteDevice, Samples
from jetopt_core.errors import SolverError, TaskError
from jetopt_core.job import EventJob, Job, SampleRequest, TaskQueue, samples_or_raise
from jetopt_core.problem import Problem
from jetopt_core.solution import EventSolution
from jetopt_core.solver import EventSolver

MAX_EVENTS_AT_ONCE = 100
HOW_TO_YIELD = "[samples] = yield [SampleRequest(program, shots)]"

Answer = TypeVar("Answer")
Rounds: TypeAlias = Generator[Sequence[SampleRequest], list[Samples], Answer]
"""Yields independent requests, is sent their samples, and in the end returns an answer."""


class InterleavedSolver(EventSolver):
    """An `EventSolver` that lets jetopt work on other events while one waits for the device.

    Write `rounds` in place of `solve_event`, and state `cost`. On a remote device the requests of
    up to 100 events then go out together, as far as the budget covers the cost of them all. The
    results and the journal's keys are the same as one event at a time.

    >>> import numpy as np
    >>> import jetopt
    >>> from jetopt_core import Annealer, Capabilities, Cost, IsingModel
    >>> from jetopt_plugins import Backend
    >>> class Compass(Annealer):
    ...     name = "compass"
    ...     def sample(self, program, shots, seed):
    ...         return Samples(np.tile(np.where(program.fields > 0, -1, 1), (shots, 1)))
    >>> class AlongBeam(InterleavedSolver):
    ...     capabilities = Capabilities(problems=("thrust",))
    ...     device = Compass()
    ...     def cost(self, problem, loader, particles):
    ...         return Cost(tasks=1, shots=1)
    ...     def rounds(self, job):
    ...         model = IsingModel(job.event[:, 2], np.zeros((len(job.event),) * 2))
    ...         [samples] = yield [SampleRequest(model, shots=1)]
    ...         return EventSolution((samples.values[0] > 0).astype(np.int32))
    >>> backend = Backend(
    ...     name="beam", summary="", create=lambda _: AlongBeam(), capabilities=Capabilities()
    ... )
    >>> float(jetopt.thrust([[0, 0, 2], [0, 0, -1]], backend=backend).value)
    1.0
    """

    @abstractmethod
    def rounds(self, job: EventJob) -> Rounds[EventSolution]:
        """A generator that yields lists of `SampleRequest`, and returns the event's solution.

        Each yield gives back a list with the `Samples` of each request, or raises TaskError.
        Other events run in between, so keep an event's state in local variables.
        """

    def solve_event(self, job: EventJob) -> EventSolution:
        """Run the rounds of one event by themselves."""
        return run_rounds(self.rounds(job), job.sample_all)

    def preferred_chunk_size(self, problem: Problem) -> int:
        """Only the events of one chunk can share a wait."""
        if isinstance(self.device, RemoteDevice):
            return MAX_EVENTS_AT_ONCE
        return super().preferred_chunk_size(problem)

    def _solve_events(self, job: Job) -> Iterator[EventSolution | TaskError]:
        overridden = type(self).solve_event is not InterleavedSolver.solve_event
        if overridden or job.queue is None or not job.queue.can_overlap(0):
            yield from super()._solve_events(job)
            return
        start = 0
        while start < len(job.events):
            stop = start + self._affordable(job, job.queue, start)
            yield from self._side_by_side(list(map(job.event_job, range(start, stop))), job.queue)
            start = stop

    def _affordable(self, job: Job, queue: TaskQueue, start: int) -> int:
        """How many events to start now. A budget spent on half of each would finish none."""
        sizes = job.events.counts[start : start + MAX_EVENTS_AT_ONCE].tolist()
        costs = (self.cost(job.problem, job.loader, size).tasks for size in sizes)
        return max(
            1, len(list(itertools.takewhile(queue.can_overlap, itertools.accumulate(costs))))
        )

    def _side_by_side(
        self, jobs: list[EventJob], queue: TaskQueue
    ) -> list[EventSolution | TaskError]:
        rounds = {job: self.rounds(job) for job in jobs}
        answers: dict[EventJob, EventSolution | TaskError] = {}
        replies: dict[EventJob, list[Samples | TaskError] | None] = dict.fromkeys(jobs)
        while replies:
            wanted = {}
            for job, reply in replies.items():
                try:
                    wanted[job] = job.tasks_for(_resume(rounds[job], reply))
                except StopIteration as finished:
                    answers[job] = finished.value
                except TaskError as error:
                    answers[job] = error
            results = iter(queue.run_all([task for tasks in wanted.values() for task in tasks]))
            replies = {job: [next(results) for _ in tasks] for job, tasks in wanted.items()}
        return [answers[job] for job in jobs]


def run_rounds(
    rounds: Rounds[Answer], sample_all: Callable[[Sequence[SampleRequest]], list[Samples]]
) -> Answer:
    """Answer each round's requests until the generator returns."""
    replies: Sequence[Samples | TaskError] | None = None
    while True:
        try:
            requests = _resume(rounds, replies)
        except StopIteration as finished:
            answer: Answer = finished.value
            return answer
        try:
            replies = sample_all(requests)
        except TaskError as error:
            replies = [error]


def _resume(
    rounds: Rounds[Answer], replies: Sequence[Samples | TaskError] | None
) -> Sequence[SampleRequest]:
    """The next requests, given what became of the last ones."""
    if not isinstance(rounds, Generator):
        raise SolverError(f"`rounds` must be a generator. Write `{HOW_TO_YIELD}`.")
    try:
        samples = None if replies is None else samples_or_raise(replies)
    except TaskError as error:
        requests = rounds.throw(error)
    else:
        requests = next(rounds) if samples is None else rounds.send(samples)
    if not (isinstance(requests, Sequence) and all(type(r) is SampleRequest for r in requests)):
        raise SolverError(f"`rounds` must yield a list of SampleRequest. Write `{HOW_TO_YIELD}`.")
    return requests
