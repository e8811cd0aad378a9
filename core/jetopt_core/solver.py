"""Solvers: what they declare, what they are given, and how they refuse."""

import hashlib
import itertools
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from jetopt_core.arrays import Floats, Indices
from jetopt_core.device import Device, Kind, Samples
from jetopt_core.errors import TaskError
from jetopt_core.events import MAX_PARTICLES, Events
from jetopt_core.loader import DataLoader
from jetopt_core.problem import Problem
from jetopt_core.solution import EventSolution, Solution, SolverColumn, TextColumn


@dataclass(frozen=True, kw_only=True)
class Capabilities:
    """What a solver claims. The conformance suite holds it to every line."""

    problems: tuple[str, ...] = ()  # by name
    forms: tuple[str, ...] = ()  # and any problem that offers one of these `Problem.forms`
    loaders: tuple[str, ...] = ("read-write",)  # the default first
    max_particles: int = MAX_PARTICLES
    exact: bool = False
    stochastic: bool = False
    success_rate: float = 0.9  # if not exact: the least chance of the optimum on a small event
    kind: Kind = "cpu"
    paid: bool = False
    threaded: bool = False  # releases the GIL, so `workers` can be threads


@dataclass(frozen=True)
class Cost:
    """The most that a job can use."""

    tasks: int = 0
    shots: int = 0

    def __add__(self, other: "Cost") -> "Cost":
        return Cost(self.tasks + other.tasks, self.shots + other.shots)


@dataclass(frozen=True, eq=False)
class EventJob:
    """One event to solve. `sample(program, shots)` runs one task on the solver's device."""

    problem: Problem
    event: Floats  # (N, 4): px, py, pz, E
    loader: DataLoader
    random: np.random.Generator
    sample: Callable[[Any, int], Samples]


@dataclass(frozen=True, eq=False)
class Job:
    """A batch to solve. It may hold no events, but each one it holds is valid and not empty."""

    problem: Problem
    events: Events
    loader: DataLoader
    seed: tuple[int, ...]
    positions: Indices  # of each event in the whole run
    run_task: Callable[[int, Any, int, int], Samples]  # position, program, shots, seed

    def event_job(self, index: int) -> EventJob:
        """Randomness follows an event's place in the run, so chunks and workers change nothing."""
        position = int(self.positions[index])
        random, tasks = np.random.default_rng([position, *self.seed]), itertools.count()

        def sample(program: Any, shots: int) -> Samples:
            # Journals are keyed by this seed, and NumPy's streams may change between releases.
            digest = hashlib.sha256(repr((position, self.seed, next(tasks))).encode()).digest()
            return self.run_task(position, program, shots, int.from_bytes(digest[:4]) >> 1)

        return EventJob(self.problem, self.events.event(index), self.loader, random, sample)


class Solver(ABC):
    """Turns events into labels."""

    capabilities: Capabilities
    device: Device[Any] | None = None
    # The solver's columns that hold values of the objective, which `precluster` must rescale.
    value_columns: tuple[str, ...] = ("raw_value",)

    @abstractmethod
    def solve(self, job: Job) -> Solution: ...

    def particle_limit(self, problem: Problem, loader: DataLoader) -> int:
        """The largest event that is accepted for this problem."""
        return self.capabilities.max_particles

    def refusal(self, problem: Problem, loader: DataLoader, particles: int) -> str | None:
        """Why events of up to this many particles cannot be taken, or None if they can."""
        declared = self.capabilities
        if problem.name not in declared.problems and problem.forms.isdisjoint(declared.forms):
            if "quadratic_form" in declared.forms:
                nearest = problem.nearest_quadratic()
                hint = f"; the nearest problem with one is {nearest}" if nearest else ""
                return f"{problem} has no quadratic form{hint}"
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

    def preferred_chunk_size(self, problem: Problem) -> int:
        """Enough events to hide the cost of saving a chunk, and few enough to lose to a kill."""
        return 1_000 if self.capabilities.kind == "cpu" and self.device is None else 8

    def provenance(self) -> Mapping[str, object]:
        """Facts that every result should carry, as JSON values."""
        return {}


class EventSolver(Solver):
    """A solver that works on one event at a time. A TaskError fails that event alone."""

    @abstractmethod
    def solve_event(self, job: EventJob) -> EventSolution: ...

    def columns(self, problem: Problem) -> Mapping[str, type]:
        """The extra result columns, each float, int, bool or str."""
        return {}

    def solve(self, job: Job) -> Solution:
        answers: list[EventSolution] = []
        failures: dict[int, str] = {}
        for index, particles in enumerate(job.events.counts):
            try:
                answers.append(self.solve_event(job.event_job(index)))
            except TaskError as error:
                failures[index] = str(error)
                answers.append(EventSolution(np.zeros(particles, np.int32)))
        columns: dict[str, SolverColumn] = {}
        for name, kind in self.columns(job.problem).items():
            blank = np.nan if kind is float else kind()
            cells = [answer.columns.get(name, blank) for answer in answers]
            columns[name] = TextColumn.of(map(str, cells)) if kind is str else np.array(cells, kind)
        labels = np.concatenate([np.empty(0, np.int32), *(answer.labels for answer in answers)])
        proven = np.array([answer.proven for answer in answers], bool)
        return Solution(labels, proven, columns, failures)
