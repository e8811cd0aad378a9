"""Chooses a registered algorithm for each event, and runs it."""

import dataclasses
import warnings
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from jetopt_backends.cpu.options import CpuOptions
from jetopt_core import (
    Capabilities,
    DataLoader,
    JetoptWarning,
    Job,
    Problem,
    Solution,
    Solver,
    SolverError,
    TextColumn,
)
from jetopt_core.arrays import Mask
from jetopt_core.solution import SolverColumn
from jetopt_plugins import Algorithm
from jetopt_plugins.dispatch.assembly import check_solution
from jetopt_plugins.registry import registry

CAPABILITIES = Capabilities(
    forms=("objective",), loaders=("read-write", "read-only"), exact=True, threaded=True
)


class _Choice(NamedTuple):
    """The usable algorithms, and all that they were chosen from."""

    problem: Problem
    loader: DataLoader
    offers: object
    usable: list[Algorithm]


class CpuSolver(Solver):
    def __init__(self, options: CpuOptions) -> None:
        self.options = options
        self.capabilities = CAPABILITIES
        self._latest: _Choice | None = None
        self._accepted_loader: DataLoader | None = None
        if options.algorithm != "auto":
            named = [
                each for _, each in registry().algorithms.offers if each.name == options.algorithm
            ]
            self.capabilities = dataclasses.replace(
                CAPABILITIES,
                exact=any(each.exact for each in named),
                threaded=all(each.threaded for each in named),
            )

    def _named(self, problem: Problem) -> list[Algorithm]:
        name = None if self.options.algorithm == "auto" else self.options.algorithm
        return registry().algorithms.matching(problem, name)

    def usable_algorithms(self, problem: Problem, loader: DataLoader) -> list[Algorithm]:
        """The algorithms that the loader allows, each for larger events than all before it."""
        offers = registry().algorithms.offers
        known = self._latest  # Choosing takes longer than solving a small event.
        if known and known.problem is problem and known.loader is loader and known.offers is offers:
            return known.usable
        writable = loader.serves_as("read-write")
        usable = []
        largest = -1
        for algorithm in self._named(problem):
            if (writable or not algorithm.memory_reason) and algorithm.limit(problem) > largest:
                usable.append(algorithm)
                largest = algorithm.limit(problem)
        if getattr(getattr(problem, "__dataclass_params__", None), "frozen", False):
            self._latest = _Choice(problem, loader, offers, usable)
        return usable

    def particle_limit(self, problem: Problem, loader: DataLoader) -> int:
        usable = self.usable_algorithms(problem, loader)
        return usable[-1].limit(problem) if usable else 0

    def preferred_chunk_size(self, problem: Problem) -> int:
        return next((algorithm.chunk_size for algorithm in self._named(problem)), 1)

    def refusal(self, problem: Problem, loader: DataLoader, particles: int) -> str | None:
        if loader is not self._accepted_loader:
            if not any(map(loader.serves_as, self.capabilities.loaders)):
                return super().refusal(problem, loader, particles)
            self._accepted_loader = loader
        if usable := self.usable_algorithms(problem, loader):
            widest = usable[-1]
            if particles <= widest.limit(problem):
                return None
            because = f" because {widest.limit_reason}" if widest.limit_reason else ""
            return (
                f"an event has {particles:,} particles, and {widest.name} takes at most "
                f"{widest.limit(problem):,}{because}"
            )
        if named := self._named(problem):
            return (
                f"{named[0].name} needs the read-write loader, not {loader.name}, "
                f"because {named[0].memory_reason}"
            )
        names = ", ".join(each.name for each in registry().algorithms.matching(problem))
        return f"{problem} has no algorithm {self.options.algorithm!r}, only {names}"

    def solve(self, job: Job) -> Solution:
        """Each event goes to the first algorithm that takes its size."""
        algorithms = self.usable_algorithms(job.problem, job.loader)
        events = job.events
        if len(algorithms) == 1:
            return self._run(algorithms[0], job)
        limits = [algorithm.limit(job.problem) for algorithm in algorithms]
        choice = np.searchsorted(limits, events.counts)
        shares = []
        for index, algorithm in enumerate(algorithms):
            if (chosen := choice == index).any():
                share = dataclasses.replace(
                    job, events=events.keep_events(chosen), positions=job.positions[chosen]
                )
                shares.append((chosen, solution := self._run(algorithm, share)))
                check_solution("cpu", job.problem, share.events, solution)
        return _merged(job, algorithms, shares)

    def _run(self, algorithm: Algorithm, job: Job) -> Solution:
        solution = algorithm.solve(job, self.options)
        if not isinstance(solution, Solution):
            raise SolverError(
                f"The algorithm {algorithm.name!r} returned {solution!r:.40}. "
                "It must return jetopt_core.Solution(labels, proven)."
            )
        count = len(job.events)
        own_name = TextColumn.constant(algorithm.name, count)
        if not (solution.columns or algorithm.columns):
            return Solution(
                solution.labels, solution.proven, {"algorithm": own_name}, solution.failures
            )
        declared = {"algorithm": str, **algorithm.columns}
        for name in solution.columns.keys() - declared.keys():
            message = (
                f"The algorithm {algorithm.name!r} returned the column {name!r}, which is dropped. "
                f"To keep it, declare it: Algorithm(..., columns={{{name!r}: float}})."
            )
            warnings.warn(message, JetoptWarning, stacklevel=1)
        given = {"algorithm": own_name, **solution.columns}
        columns = {
            name: given[name] if name in given else _blank(kind, count)
            for name, kind in declared.items()
        }
        return Solution(solution.labels, solution.proven, columns, solution.failures)


def _blank(kind: type, events: int) -> SolverColumn:
    if kind is str:
        return TextColumn.constant("", events)
    return np.full(events, np.nan if kind is float else 0, kind)


def _merged(
    job: Job, algorithms: Sequence[Algorithm], shares: Sequence[tuple[Mask, Solution]]
) -> Solution:
    """One solution from several algorithms' shares of the events, with all their columns."""
    events = job.events
    kinds = {"algorithm": str} | {n: k for each in algorithms for n, k in each.columns.items()}
    labels = np.empty(len(events.px), np.int32)
    proven = np.empty(len(events), bool)
    failures: dict[int, str] = {}
    cells: dict[str, Any] = {
        name: np.full(len(events), "", object) if kind is str else _blank(kind, len(events))
        for name, kind in kinds.items()
    }
    for chosen, solution in shares:
        labels[chosen[events.owners]] = solution.labels
        proven[chosen] = solution.proven
        places = np.flatnonzero(chosen)
        failures |= {int(places[index]): why for index, why in solution.failures.items()}
        for name, column in solution.columns.items():
            cells[name][chosen] = column.tolist() if isinstance(column, TextColumn) else column
    columns = {n: TextColumn.of(c) if kinds[n] is str else c for n, c in cells.items()}
    return Solution(labels, proven, columns, failures)
