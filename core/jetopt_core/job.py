"""What a solver is given: the problem, the events, random numbers and access to its device."""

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
    """A program that a solver wants its device to run.

    `InterleavedSolver.rounds` yields lists of these, and `EventJob.sample_all` takes such a list.

    Attributes:
        program: What the solver's device takes, such as a `Circuit` or an `IsingModel`.
        shots: The number of samples to draw.
        arguments: JSON values from which a user can rebuild the program. With the option
            `keep_samples` they go into the result's `programs` column. The device never sees them.

    Examples:
        >>> import numpy as np
        >>> from jetopt_core import IsingModel
        >>> model = IsingModel(fields=np.ones(2), couplings=np.zeros((2, 2)))
        >>> request = SampleRequest(model, shots=10, arguments={"strength": 1.0})
        >>> len(request.program), request.shots
        (2, 10)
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
    """Runs tasks on a run's device, while enforcing the budget and keeping the journal."""

    keeps_samples: bool

    def run_all(self, tasks: Sequence[DeviceTask]) -> list[Samples | TaskError]:
        """Each task's samples or failure. On a remote device, all are submitted before any wait."""

    def can_overlap(self, tasks: int) -> bool:
        """Whether the device has a queue to wait in, and the budget covers this many tasks."""

    def keep_values(self, position: int, values: Floats) -> None:
        """Add the objective's value of some single shots to an event's `sample_values`."""


@dataclass(frozen=True, eq=False)
class EventJob:
    """One event to solve, as `EventSolver.solve_event` receives it. Only jetopt creates these.

    Attributes:
        problem: The problem to maximise.
        event: N particles, as an (N, 4) array of px, py, pz, E in GeV. It is valid and not empty.
        loader: The data loader, whose `workspace` gives working memory.
        random: A NumPy generator, seeded from the user's `seed` and the event's place in the run.
            Draw all random numbers from it, so that results can be reproduced.

    Examples:
        A solver that tries 50 random splits, and keeps the best:

        >>> import jetopt
        >>> from jetopt_core import Capabilities, EventSolution, EventSolver
        >>> from jetopt_plugins import Backend
        >>> class Guess(EventSolver):
        ...     capabilities = Capabilities(problems=("thrust",), stochastic=True)
        ...     def solve_event(self, job):
        ...         guesses = job.random.integers(2, size=(50, len(job.event)))
        ...         return EventSolution(guesses[job.problem.values(job.event, guesses).argmax()])
        >>> guess = Backend(
        ...     name="guess", summary="", create=lambda _: Guess(), capabilities=Guess.capabilities
        ... )
        >>> jetopt.thrust([[0, 0, 2], [0, 0, -1]], backend=guess, seed=1).labels.tolist()
        [0, 1]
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
        """Run one program on the solver's device, and wait for its samples.

        Always reach the device this way, because it applies the budget, the journal, the time-out
        and the retries.

        Args:
            program: What the device takes, such as a `Circuit` or an `IsingModel`.
            shots: The number of samples to draw.

        Returns:
            The device's samples.

        Raises:
            TaskError: If the task failed, or the budget is used up. A solver need not catch it:
                jetopt marks this event as `failed` and goes on.
            SolverError: If the solver has no `device`.
        """
        return self.sample_all([SampleRequest(program, shots)])[0]

    def sample_all(self, requests: Sequence[SampleRequest]) -> list[Samples]:
        """Run several independent programs, which can wait in a remote queue together.

        Args:
            requests: The programs, each with its number of shots.

        Returns:
            The samples of each request, in the same order.

        Raises:
            TaskError: If any of the tasks failed, or the budget is used up.
            SolverError: If the solver has no `device`.
        """
        if self._queue is None:
            raise SolverError(NO_DEVICE)
        return samples_or_raise(self._queue.run_all(self.tasks_for(requests)))

    @property
    def keeps_samples(self) -> bool:
        """Whether `record_shots` has any effect: there is a device, and `keep_samples` is set."""
        return self._queue is not None and self._queue.keeps_samples

    def record_shots(self, labellings: Labels) -> None:
        """Report the labelling that each single shot gave, before any classical improvement.

        The problem scores them, and the scores become the result's `sample_values`, by which
        `jetopt.compare` judges the device. Nothing happens unless `keeps_samples` is true.

        Args:
            labellings: A (shots, N) array of labels, for an event of N particles.

        Raises:
            SolverError: If the array has another shape.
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
        # A hash, because journals are keyed by this seed and NumPy's random streams may change.
        identity = repr((self._position, self._seed, next(self._task_numbers)))
        return int.from_bytes(hashlib.sha256(identity.encode()).digest()[:4]) >> 1  # 31 bits


@dataclass(frozen=True, eq=False)
class Job:
    """A batch to solve, as `Solver.solve` and an `Algorithm` receive it. Only jetopt creates these.

    Attributes:
        problem: The problem to maximise.
        events: The batch. It may hold no events, but each one that it holds is valid and not empty.
        loader: The data loader, whose `workspace` gives working memory.

    Examples:
        The solver below gets one event of the two, because the other is empty:

        >>> import numpy as np
        >>> import jetopt
        >>> from jetopt_core import Capabilities, Solution, Solver
        >>> from jetopt_plugins import Backend
        >>> class Show(Solver):
        ...     capabilities = Capabilities(problems=("thrust",))
        ...     def solve(self, job):
        ...         print(job.problem, job.events.counts.tolist(), job.loader.name)
        ...         labels = np.zeros(len(job.events.px), np.int32)
        ...         return Solution(labels, proven=np.zeros(len(job.events), bool))
        >>> show = Backend(
        ...     name="show", summary="", create=lambda _: Show(), capabilities=Show.capabilities
        ... )
        >>> result = jetopt.thrust([[[0, 0, 2], [0, 0, -1]], []], backend=show)
        Thrust(transverse=False) [2] read-write
    """

    problem: Problem
    events: Events
    loader: DataLoader
    seed: tuple[int, ...]
    positions: Indices  # each event's index in the whole run
    queue: TaskQueue | None

    def event_job(self, index: int) -> EventJob:
        """The job for one event of the batch, with its random generator and access to the device.

        The generator is seeded by the event's place in the whole run, so the result does not depend
        on how the run is divided into chunks or among workers.

        Args:
            index: The event's place in this batch, from 0.

        Returns:
            A new `EventJob`, whose random numbers start from the beginning at each call.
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
