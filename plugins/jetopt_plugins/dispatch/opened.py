"""What a backend can take, and at what cost, before anything runs."""

import dataclasses

import numpy as np

from jetopt_core import (
    Cost,
    DeviceError,
    Events,
    MissingDependencyError,
    OptionError,
    Problem,
    Progressive,
    RemoteDevice,
    Solver,
    SolverError,
    UnsupportedError,
)
from jetopt_core.errors import require
from jetopt_core.overrides import made_with
from jetopt_plugins.dispatch.deadline import StalledError, unless_stalled
from jetopt_plugins.dispatch.precluster import MAX_PRECLUSTERED
from jetopt_plugins.dispatch.screening import screen
from jetopt_plugins.options import CommonOptions
from jetopt_plugins.registry import install_advice, missing_modules, registry
from jetopt_plugins.settings import Settings


class OpenBackend:
    """A backend made ready: its solver and loader. Opening one submits and writes nothing."""

    def __init__(self, settings: Settings) -> None:
        backend = settings.backend
        if missing := missing_modules(backend):
            raise MissingDependencyError(
                f"The backend {backend.name!r} needs {', '.join(missing)}. "
                f"Install it with: {install_advice(backend)}"
            )
        self.settings = settings
        self.solver = _create_solver(settings)
        self.capabilities = self.solver.capabilities
        self.device = self.solver.device
        if self.device is not None and self.capabilities.kind == "cpu":  # The default, left unset.
            self.capabilities = dataclasses.replace(self.capabilities, kind=self.device.kind)
        loader = settings.common.loader or self.capabilities.loaders[0]
        self.loader = registry().loaders.get(loader)()
        # Paid if the backend, the solver or the device says so, in case one of them forgot to.
        claims = (backend.capabilities, self.capabilities, self.device)
        self.paid = any(claim is not None and claim.paid for claim in claims)
        self.remote = self.paid or isinstance(self.device, RemoteDevice)

    @property
    def metered(self) -> bool:
        """Whether tasks are counted or journalled, which keeps a run in one process."""
        common = self.settings.common
        limited = common.max_tasks is not None or common.journal is not None
        return self.device is not None and (self.remote or limited)

    def check(self, problem: Problem, particles: int) -> None:
        """Refuse, with the reason, unless events of up to this size can be solved."""
        check_problem(problem)
        if self.settings.common.precluster is not None:
            check_preclustering(particles)
        if why := self.solver.refusal(step_of(problem), self.loader, self._merged(particles)):
            name = self.settings.backend.name
            raise UnsupportedError(f"The backend {name!r} refuses: {why.rstrip('.')}.")

    def cost(self, problem: Problem, events: Events) -> Cost:
        """The most tasks and shots that these events can use."""
        self.check(problem, events.largest)
        sizes, repeats = np.unique(
            events.counts[screen(problem, events).usable], return_counts=True
        )
        total = Cost()
        for size, repeat in zip(sizes.tolist(), repeats.tolist(), strict=True):
            steps = min(size, problem.max_jets) if isinstance(problem, Progressive) else 1
            one = self._cost_of_one(step_of(problem), self._merged(size))
            total += Cost(one.tasks * steps * repeat, one.shots * steps * repeat)
        return total

    def _cost_of_one(self, problem: Problem, particles: int) -> Cost:
        method = self.solver.cost
        cost = method(problem, self.loader, particles) if callable(method) else None
        if not isinstance(cost, Cost):
            raise SolverError(
                f"{type(self.solver).__name__}.cost gives no Cost. Write it as "
                "`def cost(self, problem, loader, particles): return Cost(tasks=..., shots=...)`."
            )
        return cost

    def _merged(self, particles: int) -> int:
        return min(particles, self.settings.common.precluster or particles)


def _create_solver(settings: Settings) -> Solver:
    """Create the solver, under the time-out if a remote service may be involved.

    A time-out needs another thread. Local simulators get none, since some work only on the thread
    that made them.
    """
    backend = settings.backend
    common = settings.common
    listed_as_remote = backend.capabilities.paid or backend.capabilities.kind == "hardware"
    limited = common.max_tasks is not None or common.timeout != CommonOptions.timeout
    if not (listed_as_remote or limited):
        return made_with(backend.create, settings.options)
    try:
        return unless_stalled(common.timeout, lambda: made_with(backend.create, settings.options))
    except StalledError as error:
        raise DeviceError(
            f"Opening the device of {backend.name!r} {error}. Nothing was submitted. "
            "Check the connection, or raise timeout."
        ) from None


def check_problem(problem: object) -> None:
    if not isinstance(problem, Problem):
        raise OptionError(f"Expected a problem, such as jetopt.Thrust(), not {problem!r}.")


def check_preclustering(particles: int) -> None:
    require("fastjet", "precluster")
    if particles > MAX_PRECLUSTERED:
        raise UnsupportedError(
            f"precluster takes up to {MAX_PRECLUSTERED:,} particles, not {particles:,}."
        )


def step_of(problem: Problem) -> Problem:
    """The problem that the solver sees."""
    return problem.problem if isinstance(problem, Progressive) else problem
