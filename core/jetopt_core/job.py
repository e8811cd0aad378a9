"""What a solver is given: events, randomness, and the way to its device."""

import hashlib
import itertools
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol

import numpy as np

from jetopt_core.arrays import Floats, Indices, Labels
from jetopt_core.device import Samples
from jetopt_core.errors import SolverError, TaskError
from jetopt_core.events import Events
from jetopt_core.loader import DataLoader
from jetopt_core.problem import Problem

NO_DEVICE = "The solver asked for samples, but has no `device`."


class SampleRequest(NamedTuple):
    """A program that an `InterleavedSolver` wants sampled.

    Attributes:
        program: What the solver's device takes, such as a `Circuit` or an `IsingModel`.
        shots: The number of samples.
        arguments: JSON values from which a user can rebuild the program. They go into the
            `programs` column under `keep_samples`, and never to the device.

    >>> from jetopt_core import IsingModel
    >>> SampleRequest(IsingModel(np.ones(2), np.zeros((2, 2))), shots=10).shots
    10
    """

    program: Any
    shots: int
    arguments: Mapping[str, object] = MappingProxyType({})


class DeviceTask(NamedTuple):
    """A request, with the place of its event in the run and the seed that the device gets."""

    position: int
    program: Any
    shots: int
    seed: int
    arguments: Mapping[str, object] = MappingProxyType({})


class TaskQueue(Protocol):
    """A run's device, behind its budget and journal."""

    keeps_samples: bool

    def run_all(self, tasks: Sequence[DeviceTask]) -> list[Samples | TaskError]:
        """Each task's samples or failure. A remote device gets all before any is waited for."""

    def can_overlap(self, tasks: int) -> bool:
        """Whether the device has a queue to wait in, and the budget covers this many tasks."""

    def keep_values(self, position: int, values: Floats) -> None:
        """Add the objective's value of some single shots to an event's `sample_values`."""


@dataclass(frozen=True, eq=False)
class EventJob:
    """One event to solve. jetopt makes it; `EventSolver` shows it in use.

    Attributes:
        problem: What to maximise.
        event: An (N, 4) array of px, py, pz, E, in the input's units.
        loader: The source of working memory.
        random: The only randomness that a solver should use.
    """

    problem: Problem
    event: Floats
    loader: DataLoader
    random: np.random.Generator
    _position: int
    _seed: tuple[int, ...]
    _queue: TaskQueue | None
    _task_numbers: Iterator[int] = field(default_factory=itertools.count)

    def sample(self, program: Any, shots: int) -> Samples:
        """Run one task of `shots` samples on the solver's device, and wait for it.

        Raises:
            TaskError: The task failed, or the budget is used up. Let it pass: it fails this event.
        """
        return self.sample_all([SampleRequest(program, shots)])[0]

    def sample_all(self, requests: Sequence[SampleRequest]) -> list[Samples]:
        """Like `sample`, for programs that are independent and so wait in a queue together."""
        if self._queue is None:
            raise SolverError(NO_DEVICE)
        return samples_or_raise(self._queue.run_all(self.tasks_for(requests)))

    @property
    def keeps_samples(self) -> bool:
        """Whether the user set `keep_samples`, without which `record_shots` does nothing."""
        return self._queue is not None and self._queue.keeps_samples

    def record_shots(self, labellings: Labels) -> None:
        """Report what single shots decode to, before any polish: one row of N labels for each.

        The problem scores them, and they become the result's `sample_values`.
        """
        if self._queue is None or not self.keeps_samples or not len(labellings):
            return
        if np.shape(labellings)[1:] != (len(self.event),):
            raise SolverError(
                f"record_shots takes one row of {len(self.event)} labels for each shot, "
                f"not an array of shape {np.shape(labellings)}."
            )
        distinct, rows = np.unique(labellings, axis=0, return_inverse=True)
        self._queue.keep_values(self._position, self.problem.values(self.event, distinct)[rows])

    def tasks_for(self, requests: Sequence[SampleRequest]) -> list[DeviceTask]:
        """Give each request the next of this event's seeds."""
        return [
            DeviceTask(self._position, program, shots, self._next_seed(), arguments)
            for program, shots, arguments in requests
        ]

    def _next_seed(self) -> int:
        # Journals are keyed by this seed, and NumPy's streams may change between releases.
        identity = repr((self._position, self._seed, next(self._task_numbers)))
        return int.from_bytes(hashlib.sha256(identity.encode()).digest()[:4]) >> 1  # 31 bits


@dataclass(frozen=True, eq=False)
class Job:
    """A batch to solve. jetopt makes it; `Solver` shows it in use.

    Attributes:
        problem: What to maximise.
        events: There may be none, but each one is valid and not empty.
        loader: The source of working memory.
    """

    problem: Problem
    events: Events
    loader: DataLoader
    seed: tuple[int, ...]
    positions: Indices  # of each event in the whole run
    queue: TaskQueue | None

    def event_job(self, index: int) -> EventJob:
        """The job of the event with this index in the batch.

        Its randomness follows the event's place in the run, so chunks and workers change nothing.
        """
        position = int(self.positions[index])
        random = np.random.default_rng([position, *self.seed])
        event = self.events.event(index)
        return EventJob(self.problem, event, self.loader, random, position, self.seed, self.queue)


def samples_or_raise(replies: Sequence[Samples | TaskError]) -> list[Samples]:
    """The samples of these tasks, unless one of them failed."""
    for reply in replies:
        if isinstance(reply, TaskError):
            raise reply
    return [reply for reply in replies if isinstance(reply, Samples)]
