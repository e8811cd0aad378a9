"""Solves batches of events on one backend: screening, solving, checking and scoring."""

import functools
import secrets
from collections.abc import Sequence
from typing import Any

import numpy as np

from jetopt_core import (
    Events,
    Job,
    OptionError,
    Problem,
    Progressive,
    Samples,
    Solution,
    SolverError,
    TaskError,
    TextColumn,
    UnsupportedError,
)
from jetopt_core.arrays import Indices, offsets_from
from jetopt_core.job import NO_DEVICE, DeviceTask, samples_or_raise
from jetopt_plugins.dispatch.assembly import assemble, check_solution, with_declared_vectors
from jetopt_plugins.dispatch.journal import Journal
from jetopt_plugins.dispatch.opened import OpenBackend, step_of
from jetopt_plugins.dispatch.precluster import precluster, unmerge
from jetopt_plugins.dispatch.progressive import solve_progressively
from jetopt_plugins.dispatch.result import ListColumn, Result
from jetopt_plugins.dispatch.screening import rescaled, screen
from jetopt_plugins.dispatch.tasks import TaskRunner
from jetopt_plugins.dispatch.workers import EventRange, in_parallel, start_method_for
from jetopt_plugins.registry import version_of
from jetopt_plugins.settings import Settings

SEED_BITS = 32


class Session:
    """Runs jobs on an opened backend, all under one seed, one budget and one journal."""

    def __init__(self, backend: OpenBackend) -> None:
        self.backend = backend
        common = backend.settings.common
        device = backend.device
        if backend.paid and common.max_tasks is None:
            raise OptionError(
                f"{device.name if device else backend.settings.backend.name} is a paid device, "
                "and runs only under a budget: set max_tasks. "
                "`jetopt run --dry-run` shows how many tasks a run can use."
            )
        if backend.paid and device is None:
            raise UnsupportedError("A paid solver needs a `device`, or no budget can hold it.")
        if backend.metered and common.workers > 1:
            raise OptionError("workers must be 1 with a remote device, max_tasks or a journal.")
        journal = Journal(common.journal) if device and common.journal is not None else None
        self.seed = common.seed
        if self.seed is None and (backend.capabilities.stochastic or device is not None):
            drawn = secrets.randbits(SEED_BITS)
            self.seed = journal.seed(drawn) if journal else drawn
        self.tasks = (
            TaskRunner(device, backend.settings, journal, backend.remote) if device else None
        )

    @classmethod
    def open(cls, settings: Settings) -> "Session":
        return cls(OpenBackend(settings))

    @property
    def portable_settings(self) -> Settings:
        """What another process needs to give the same results for its share of the events."""
        return self.backend.settings.with_common(seed=self.seed, workers=1)

    def provenance(self, problem: Problem) -> dict[str, Any]:
        """What a result records of how it was made. Each call gives a copy of its own."""
        backend = self.backend
        settings = backend.settings
        return {
            "problem": problem.name,
            "parameters": parameters_of(problem),
            "backend": settings.backend.name,
            "device": backend.device.name if backend.device else "cpu",
            "kind": backend.capabilities.kind,
            "profile": settings.profile,
            "options": self._options.copy(),
            "seed": self.seed,
            "versions": self._versions.copy(),
            **backend.solver.provenance(),
        }

    @functools.cached_property
    def _options(self) -> dict[str, object]:
        chosen = {"loader": self.backend.loader.name, "seed": self.seed}
        return self.backend.settings.values() | chosen

    @functools.cached_property
    def _versions(self) -> dict[str, str]:
        packages = ("jetopt", "numpy", "numba", *self.backend.settings.backend.distributions)
        return {package: version_of(package) for package in packages}

    def run(self, problem: Problem, events: Events, first_index: int = 0) -> Result:
        """Solve a batch whose first event has this index in the whole run."""
        self.backend.check(problem, events.largest)
        workers = self.backend.settings.common.workers
        if workers == 1 or len(events) < 2:
            return self._run_part(problem, (events, first_index))
        threads = self.backend.capabilities.threaded and self.tasks is None
        if threads:
            solve = functools.partial(self._run_part, problem)
        else:
            solve = functools.partial(_run_elsewhere, self.portable_settings, problem)
        return in_parallel(
            solve, events, first_index, workers, threads, start_method_for(self.backend)
        )

    def _run_part(self, problem: Problem, part: EventRange) -> Result:
        events, first_index = part
        screening = screen(problem, events)
        usable = events if screening.scales is None else rescaled(events, screening.scales)
        positions = first_index + screening.usable.nonzero()[0]
        if len(positions) < len(events):
            usable = usable.keep_events(screening.usable)
        solve_step = functools.partial(self._solve, step_of(problem))
        if isinstance(problem, Progressive):
            solution = solve_progressively(problem, usable, positions, solve_step)
        else:
            solution = solve_step(usable, positions, 0)
        result = assemble(problem, events, screening, usable, solution)
        if self.tasks is not None:
            _add_task_columns(result, self.tasks, range(first_index, first_index + len(events)))
        return result

    def _solve(self, problem: Problem, events: Events, positions: Indices, step: int) -> Solution:
        backend = self.backend
        most = backend.settings.common.precluster
        merged, rows = (events, None) if most is None else precluster(problem, events, most)
        seed = (self.seed or 0, step)
        job = Job(problem, backend.loader.load(merged), backend.loader, seed, positions, self.tasks)
        solution = backend.solver.solve(job)
        check_solution(backend.settings.backend.name, problem, merged, solution)
        solution = with_declared_vectors(solution)
        if rows is None:
            return solution
        declared = backend.solver.value_columns, backend.solver.gap_columns
        return unmerge(problem, solution, merged, events, rows, *declared)

    def run_task(self, position: int, program: Any, shots: int, seed: int) -> Samples:
        """Run one program on the device, under the budget and the journal."""
        return samples_or_raise(self.run_tasks([DeviceTask(position, program, shots, seed)]))[0]

    def run_tasks(self, tasks: Sequence[DeviceTask]) -> list[Samples | TaskError]:
        """Run programs together. Once one fails, no more at the same position are submitted."""
        if self.tasks is None:
            raise SolverError(NO_DEVICE)
        return self.tasks.run_all(tasks)


def _add_task_columns(result: Result, runner: TaskRunner, positions: range) -> None:
    ids = [runner.ids.pop(position, []) for position in positions]
    texts = TextColumn.of(task for tasks in ids for task in tasks)
    result["task_ids"] = ListColumn(texts, offsets_from([len(tasks) for tasks in ids]))
    if runner.keeps_samples:
        kept = runner.kept.take_columns(positions)
        if taken := result.keys() & kept.keys():
            raise SolverError(f"The backend's column {min(taken)!r} clashes with keep_samples.")
        result |= kept


def _run_elsewhere(settings: Settings, problem: Problem, part: EventRange) -> Result:
    return Session.open(settings).run(problem, *part)


def parameters_of(problem: Problem) -> dict[str, Any]:
    parameters: dict[str, Any] = {}
    for name in getattr(problem, "__dataclass_fields__", ()):
        value = getattr(problem, name)
        if isinstance(value, Problem):
            value = {"name": value.name, **parameters_of(value)}
        parameters[name] = value.item() if isinstance(value, np.generic) else value
    return parameters
