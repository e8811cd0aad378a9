"""The interface of a solver, and the capabilities that it declares."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jetopt_core.device import Device, Kind
from jetopt_core.errors import JetoptWarning, SolverError, TaskError
from jetopt_core.events import MAX_PARTICLES
from jetopt_core.job import EventJob, Job
from jetopt_core.loader import DataLoader
from jetopt_core.overrides import guard_overrides
from jetopt_core.problem import Problem
from jetopt_core.solution import EventSolution, Solution, SolverColumn, TextColumn

CPU_CHUNK_SIZE = 1_000
DEVICE_CHUNK_SIZE = 8


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """What a solver declares about itself.

    jetopt refuses jobs that fall outside these limits, and `jetopt conformance` tests each claim.

    Attributes:
        problems: The names of the problems that it solves, such as `thrust`.
        forms: It also solves any problem that offers one of these forms: `objective` (which every
            problem offers), `quadratic_form` or `candidates`.
        loaders: The names of the data loaders that it works with. The first is its default.
        max_particles: The most particles in an event that it takes.
        exact: Whether it always finds the optimum.
        stochastic: Whether its answers depend on the seed.
        success_rate: For a solver that is not exact, the probability with which it at least finds
            the optimum of a small event.
        kind: What it runs on, as results will record: `cpu`, `simulator` or `hardware`.
        paid: Whether it costs money. It then runs only when the user sets `max_tasks`.
        threaded: Whether it releases Python's global interpreter lock, so that `workers` can be
            threads instead of processes.

    Raises:
        TypeError: If an entry of `problems`, `forms` or `loaders` is not a name.

    Examples:
        A randomised solver for any problem with a quadratic form, of up to 64 particles:

        >>> declared = Capabilities(forms=("quadratic_form",), max_particles=64, stochastic=True)
        >>> declared.exact, declared.loaders
        (False, ('read-write',))
    """

    problems: tuple[str, ...] = ()
    forms: tuple[str, ...] = ()
    loaders: tuple[str, ...] = ("read-write",)
    max_particles: int = MAX_PARTICLES
    exact: bool = False
    stochastic: bool = False
    success_rate: float = 0.9
    kind: Kind = "cpu"
    paid: bool = False
    threaded: bool = False

    def __post_init__(self) -> None:
        for entry in (*self.problems, *self.forms, *self.loaders):
            if not isinstance(entry, str):
                raise TypeError(
                    "Capabilities lists problems, forms and loaders by name, such as 'thrust', "
                    f"and not as {entry!r}."
                )


@dataclass(frozen=True)
class Cost:
    """An upper limit on the work that a device is asked to do. Costs can be added.

    Attributes:
        tasks: The number of programs that are submitted.
        shots: The number of samples, summed over all the tasks.

    Examples:
        >>> Cost(tasks=1, shots=100) + Cost(tasks=2, shots=50)
        Cost(tasks=3, shots=150)
    """

    tasks: int = 0
    shots: int = 0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.tasks + other.tasks, self.shots + other.shots)


class Solver(ABC):
    """Finds the labels of a batch of events. The problem then scores them.

    Subclass it for an algorithm that works on a whole batch at once. `EventSolver` is simpler if
    you take one event at a time, and new hardware usually needs only an `Annealer` or a
    `GateDevice`. A subclass needs:

        capabilities = Capabilities(...)
        def solve(self, job: Job) -> Solution

    Every other method has a default. jetopt sets invalid and empty events aside, and handles
    `precluster`, `Progressive` and `workers`, so a solver need not. To use a solver, describe it
    with a `jetopt_plugins.Backend`.

    Attributes:
        capabilities: Which problems, loaders and sizes of event it takes, and what it promises.
        device: The `Device` on which `EventJob.sample` runs programs, or None.
        value_columns: The names of its extra columns that hold values of the objective. After
            `precluster`, jetopt rescales them to refer to the original event.
        gap_columns: The names of its extra columns that bound the distance to the optimum. After
            `precluster` has merged particles the bound does not hold, so jetopt makes it infinite.

    Examples:
        A solver that guesses that the thrust axis is the beam:

        >>> import numpy as np
        >>> import jetopt
        >>> from jetopt_plugins import Backend
        >>> class AlongBeam(Solver):
        ...     capabilities = Capabilities(problems=("thrust",))
        ...     def solve(self, job):
        ...         labels = (job.events.pz < 0).astype(np.int32)
        ...         return Solution(labels, proven=np.zeros(len(job.events), bool))
        >>> backend = Backend(
        ...     name="beam",
        ...     summary="splits each event at pz = 0",
        ...     create=lambda options: AlongBeam(),
        ...     capabilities=AlongBeam.capabilities,
        ... )
        >>> result = jetopt.thrust([[0, 0, 2], [0, 1, -1]], backend=backend)
        >>> result.labels.tolist(), result.status
        ([0, 1], 'approximate')
    """

    capabilities: Capabilities
    device: Device[Any] | None = None
    value_columns: tuple[str, ...] = ("raw_value",)
    gap_columns: tuple[str, ...] = ("gap",)

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        guard_overrides(cls, Solver)

    @abstractmethod
    def solve(self, job: Job) -> Solution:
        """Label every particle of a batch.

        Args:
            job: The problem and the events. There may be no events at all.

        Returns:
            The labels, and for each event whether they are proven to be the best.
        """

    def particle_limit(self, problem: Problem, loader: DataLoader) -> int:
        """The size of the largest event that it takes. Override this if it depends on the problem.

        Args:
            problem: The problem to be solved.
            loader: The data loader in use.

        Returns:
            A number of particles, by default `capabilities.max_particles`.
        """
        return self.capabilities.max_particles

    def refusal(self, problem: Problem, loader: DataLoader, particles: int) -> str | None:
        """Say why a job cannot be taken. jetopt asks before it starts any work.

        The default checks `capabilities` and `particle_limit`.

        Args:
            problem: The problem to be solved.
            loader: The data loader in use.
            particles: The number of particles in the largest event, after any preclustering.

        Returns:
            None to accept the job. Otherwise a clause that completes "The backend refuses: ", which
            the user gets as an `UnsupportedError`.
        """
        declared = self.capabilities
        if problem.name not in declared.problems and problem.forms.isdisjoint(declared.forms):
            if "quadratic_form" in declared.forms:
                return missing_form(problem, "quadratic_form")
            if "candidates" in declared.forms and problem.why_no_form("candidates"):
                return missing_form(problem, "candidates")
            takes = [*declared.problems, *(f"any problem with {form}" for form in declared.forms)]
            return f"it does not solve {problem}, only {', '.join(takes)}"
        if not any(map(loader.serves_as, declared.loaders)):
            return f"it needs the {' or '.join(declared.loaders)} loader, not {loader.name}"
        if particles > (limit := self.particle_limit(problem, loader)):
            hint = "" if declared.kind == "cpu" else f"; precluster={limit} merges them first"
            return f"an event has {particles:,} particles and the limit is {limit:,}{hint}"
        return None

    def cost(self, problem: Problem, loader: DataLoader, particles: int) -> Cost:
        """The most device work that one event can take. A solver with a device should state it.

        `jetopt run --dry-run` adds these up, and an `InterleavedSolver` plans its budget by them.

        Args:
            problem: The problem to be solved.
            loader: The data loader in use.
            particles: The number of particles in the event.

        Returns:
            An upper limit on the tasks and shots, by default none of either.
        """
        return Cost()

    def count_resources(
        self, problem: Problem, loader: DataLoader, particles: int
    ) -> Mapping[str, object]:
        """Count the qubits, gates or other resources for one event, for `jetopt resources`.

        Args:
            problem: The problem to be solved.
            loader: The data loader in use.
            particles: The number of particles in the event.

        Returns:
            The counts by name, as values that JSON can hold. There are none by default.

        Raises:
            UnsupportedError: If they cannot be counted for this job.
        """
        return {}

    def preferred_chunk_size(self, problem: Problem) -> int:
        """How many events `jetopt run` should solve between two checkpoints.

        Larger chunks spend less time on saving, and smaller ones lose less when a run is killed.

        Args:
            problem: The problem to be solved.

        Returns:
            A number of events: by default 1,000 on a CPU, and 8 on a device.
        """
        on_cpu = self.capabilities.kind == "cpu" and self.device is None
        return CPU_CHUNK_SIZE if on_cpu else DEVICE_CHUNK_SIZE

    def provenance(self) -> Mapping[str, object]:
        """Facts about this solver to store with every result, such as a chip's calibration date.

        Returns:
            The facts by name, as values that JSON can hold. There are none by default.
        """
        return {}


def missing_form(problem: Problem, form: str) -> str:
    """The reason to give when a solver needs a form that the problem does not offer."""
    why = problem.why_no_form(form)
    because = f", because {why}" if why else ""
    if form == "candidates":
        hint = "; the cpu backend solves it" if why else ""
        return f"{problem} offers no candidate partitions to search{because}{hint}"
    nearest = problem.nearest_quadratic()
    hint = f"; the nearest problem with one is {nearest}" if nearest else ""
    return f"{problem} has no quadratic form{because}{hint}"


class EventSolver(Solver):
    """A solver that works on one event at a time.

    A subclass needs `capabilities` and `solve_event`. To add columns to the result, it declares
    them in `columns`:

        capabilities = Capabilities(...)
        def solve_event(self, job: EventJob) -> EventSolution
        def columns(self, problem: Problem) -> dict[str, type]  # optional

    To use hardware, set `device` and call `job.sample`. See `Solver` for the other optional
    members.

    Examples:
        A solver that takes the first particle's direction as the thrust axis, and reports how many
        particles point the other way:

        >>> import numpy as np
        >>> import jetopt
        >>> from jetopt_plugins import Backend
        >>> class AlongFirst(EventSolver):
        ...     capabilities = Capabilities(problems=("thrust",))
        ...     def columns(self, problem):
        ...         return {"behind": int}
        ...     def solve_event(self, job):
        ...         behind = job.event[:, :3] @ job.event[0, :3] < 0
        ...         return EventSolution(behind.astype(np.int32), columns={"behind": behind.sum()})
        >>> backend = Backend(
        ...     name="first",
        ...     summary="splits each event across its first particle",
        ...     create=lambda options: AlongFirst(),
        ...     capabilities=AlongFirst.capabilities,
        ... )
        >>> result = jetopt.thrust([[0, 0, 2], [0, 1, -1]], backend=backend)
        >>> result.labels.tolist(), int(result.behind)
        ([0, 1], 1)
    """

    @abstractmethod
    def solve_event(self, job: EventJob) -> EventSolution:
        """Label the particles of one event.

        Args:
            job: The problem, the event, a random generator, and access to the device.

        Returns:
            The labels, and whether they are proven to be the best.

        Raises:
            TaskError: To mark this event as `failed`. The other events go on.
        """

    def columns(self, problem: Problem) -> Mapping[str, type]:
        """Declare the extra columns that `solve_event` fills.

        A column that is not declared is left out of the result, with a warning. An event that gives
        no entry for a declared column gets NaN, 0, False or an empty string.

        Args:
            problem: The problem to be solved.

        Returns:
            The type of each column by its name: float, int, bool or str. There are none by default.
        """
        return {}

    def solve(self, job: Job) -> Solution:
        """Call `solve_event` for each event of the batch, and join the answers into one."""
        answers: list[EventSolution] = []
        failures: dict[int, str] = {}
        for index, answer in enumerate(self._solve_events(job)):
            if isinstance(answer, TaskError):
                failures[index] = str(answer)
                answer = EventSolution(np.zeros(job.events.counts[index], np.int32))
            elif not isinstance(answer, EventSolution):
                raise SolverError(
                    f"{type(self).__name__} answered an event with {type(answer).__name__}. "
                    "Write `return EventSolution(labels)`."
                )
            answers.append(answer)
        labels = np.concatenate([np.empty(0, np.int32), *(answer.labels for answer in answers)])
        proven = np.array([answer.proven for answer in answers], bool)
        return Solution(labels, proven, _gather_columns(self, job.problem, answers), failures)

    def _solve_events(self, job: Job) -> Iterator[EventSolution | TaskError]:
        for index in range(len(job.events)):
            try:
                yield self.solve_event(job.event_job(index))
            except TaskError as error:
                yield error


def _gather_columns(
    solver: EventSolver, problem: Problem, answers: list[EventSolution]
) -> dict[str, SolverColumn]:
    declared = solver.columns(problem)
    if undeclared := {name for answer in answers for name in answer.columns} - set(declared):
        warnings.warn(
            f"{type(solver).__name__} returned columns that it does not declare, which are left "
            f"out: {', '.join(sorted(undeclared))}. Return each one's type from "
            f"`columns(self, problem)`, as in {{{min(undeclared)!r}: float}}.",
            JetoptWarning,
            stacklevel=1,
        )
    columns: dict[str, SolverColumn] = {}
    for name, kind in declared.items():
        blank = np.nan if kind is float else kind()
        cells = [answer.columns.get(name, blank) for answer in answers]
        columns[name] = TextColumn.of(map(str, cells)) if kind is str else np.array(cells, kind)
    return columns
