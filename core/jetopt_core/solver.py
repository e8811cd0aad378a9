"""Solvers: what they declare, and how they refuse."""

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
    """What a solver claims. The conformance suite holds it to every line.

    Attributes:
        problems: The names of the problems that it solves.
        forms: It also solves any problem that offers one of these `Problem.forms`.
        loaders: The names of the loaders that it works with, the default first.
        max_particles: The largest event that it takes.
        exact: It always finds the optimum.
        stochastic: Its answers depend on the seed.
        success_rate: If it is not exact, the least chance of the optimum on a small event.
        kind: `cpu`, `simulator` or `hardware`, as results will say.
        paid: It runs only under a budget.
        threaded: It releases the GIL, so `workers` can be threads.

    >>> Capabilities(forms=("quadratic_form",), max_particles=64).exact
    False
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


@dataclass(frozen=True)
class Cost:
    """The most device work that a job can take: its `tasks`, and the `shots` in all of them.

    >>> Cost(tasks=1, shots=100) + Cost(tasks=2, shots=50)
    Cost(tasks=3, shots=150)
    """

    tasks: int = 0
    shots: int = 0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.tasks + other.tasks, self.shots + other.shots)


class Solver(ABC):
    """Turns a batch of events into labels. The problem then scores them.

    Attributes:
        capabilities: What it claims.
        device: What `EventJob.sample` runs programs on, if anything.
        value_columns: Its columns that hold values of the objective, which `precluster` rescales.
        gap_columns: Its columns that bound the optimum, which `precluster` makes void.

    >>> import jetopt
    >>> from jetopt_plugins import Backend
    >>> class AlongBeam(Solver):
    ...     capabilities = Capabilities(problems=("thrust",))
    ...     def solve(self, job):
    ...         labels = (job.events.pz < 0).astype(np.int32)
    ...         return Solution(labels, proven=np.zeros(len(job.events), bool))
    >>> backend = Backend(
    ...     name="beam", summary="", create=lambda _: AlongBeam(), capabilities=Capabilities()
    ... )
    >>> jetopt.thrust([[0, 0, 2], [0, 1, -1]], backend=backend).labels.tolist()
    [0, 1]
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
        """Label every particle of `job.events`, for `job.problem`."""

    def particle_limit(self, problem: Problem, loader: DataLoader) -> int:
        """The most particles in an event that is accepted for this problem."""
        return self.capabilities.max_particles

    def refusal(self, problem: Problem, loader: DataLoader, particles: int) -> str | None:
        """Why events of up to this many particles cannot be taken, or None if they can."""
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
        """The most device work that one event of this size can take."""
        return Cost()

    def count_resources(
        self, problem: Problem, loader: DataLoader, particles: int
    ) -> Mapping[str, object]:
        """The qubits, gates or the like that one event needs, as JSON for `jetopt resources`.

        Raises:
            UnsupportedError: They cannot be counted for this job.
        """
        return {}

    def preferred_chunk_size(self, problem: Problem) -> int:
        """Enough events to hide the cost of saving a chunk, and few enough to lose to a kill."""
        on_cpu = self.capabilities.kind == "cpu" and self.device is None
        return CPU_CHUNK_SIZE if on_cpu else DEVICE_CHUNK_SIZE

    def provenance(self) -> Mapping[str, object]:
        """Facts that every result should carry, as JSON values."""
        return {}


def missing_form(problem: Problem, form: str) -> str:
    """The refusal of a problem without `quadratic_form` or `candidates`, with its own reason."""
    why = problem.why_no_form(form)
    because = f", because {why}" if why else ""
    if form == "candidates":
        hint = "; the cpu backend solves it" if why else ""
        return f"{problem} offers no candidate partitions to search{because}{hint}"
    nearest = problem.nearest_quadratic()
    hint = f"; the nearest problem with one is {nearest}" if nearest else ""
    return f"{problem} has no quadratic form{because}{hint}"


class EventSolver(Solver):
    """A solver that works on one event at a time. A TaskError fails that event alone.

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
    ...     name="first", summary="", create=lambda _: AlongFirst(), capabilities=Capabilities()
    ... )
    >>> int(jetopt.thrust([[0, 0, 2], [0, 1, -1]], backend=backend).behind)
    1
    """

    @abstractmethod
    def solve_event(self, job: EventJob) -> EventSolution:
        """Label the particles of `job.event`, for `job.problem`."""

    def columns(self, problem: Problem) -> Mapping[str, type]:
        """The extra result columns, each float, int, bool or str. Any other is left out."""
        return {}

    def solve(self, job: Job) -> Solution:
        """Solve each event, and gather the answers into columns."""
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
