"""`InterleavedSolver`, which lets the tasks of many events wait in a remote queue together."""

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

    A remote device can keep each task in its queue for a long time, and an `EventSolver` would wait
    that long for every event in turn. This solver yields its programs instead of running them. On a
    `RemoteDevice`, jetopt then submits those of up to 100 events together, as far as `max_tasks`
    covers the `cost` of them all. The results and the journal's keys are the same as when the
    events are solved one at a time. A subclass needs:

        capabilities = Capabilities(...)
        device = ...
        def cost(self, problem: Problem, loader: DataLoader, particles: int) -> Cost
        def rounds(self, job: EventJob) -> Generator  # in place of solve_event

    Examples:
        The device here sets each spin against its field. With pz as the field, the solver splits
        the event at pz = 0.

        >>> import numpy as np
        >>> import jetopt
        >>> from jetopt_core import Annealer, Capabilities, Cost, IsingModel
        >>> from jetopt_plugins import Backend
        >>> class Compass(Annealer):
        ...     name = "compass"
        ...     max_spins = 64
        ...     def sample(self, program, shots, seed):
        ...         spins = np.where(program.fields > 0, -1, 1).astype(np.int8)
        ...         return Samples(np.tile(spins, (shots, 1)))
        >>> class AlongBeam(InterleavedSolver):
        ...     capabilities = Capabilities(problems=("thrust",))
        ...     device = Compass()
        ...     def cost(self, problem, loader, particles):
        ...         return Cost(tasks=1, shots=1)
        ...     def rounds(self, job):
        ...         size = len(job.event)
        ...         model = IsingModel(job.event[:, 2], np.zeros((size, size)))
        ...         [samples] = yield [SampleRequest(model, shots=1)]
        ...         return EventSolution((samples.values[0] > 0).astype(np.int32))
        >>> backend = Backend(
        ...     name="beam",
        ...     summary="splits each event at pz = 0",
        ...     create=lambda options: AlongBeam(),
        ...     capabilities=AlongBeam.capabilities,
        ... )
        >>> jetopt.thrust([[0, 0, 2], [0, 0, -1]], backend=backend).labels.tolist()
        [0, 1]
    """

    @abstractmethod
    def rounds(self, job: EventJob) -> Rounds[EventSolution]:
        """Solve one event as a generator, which yields whenever it needs samples.

        Other events run between two yields, so keep an event's state in local variables and not in
        `self`. The generator's `return` value is the event's `EventSolution`.

        Args:
            job: The problem, the event and a random generator.

        Yields:
            A list of `SampleRequest` that do not depend on each other. The `yield` expression then
            gives a list with the `Samples` of each, or raises `TaskError` if one of them failed.
        """

    def solve_event(self, job: EventJob) -> EventSolution:
        """Run `rounds` for one event alone, waiting for the device at each yield."""
        return run_rounds(self.rounds(job), job.sample_all)

    def preferred_chunk_size(self, problem: Problem) -> int:
        """100 events on a remote device, since only the events of one chunk can wait together."""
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
        """How many events to start now: as many as the budget can finish, and at least one."""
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
    """Run a generator to its end, sending it the samples that it asks for."""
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
    """Send a generator its samples, or throw a failed task into it. Return its next requests."""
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
