"""The backend under test. It is run through the same dispatch code as any user's job."""

import copy
import itertools
from collections.abc import Callable, Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from jetopt_conformance.check import Failure, Skip, Submission, Workload
from jetopt_core import Events, IsingModel, JetoptError, Problem, UnsupportedError
from jetopt_core.arrays import Floats, Labels
from jetopt_core.job import DeviceTask, samples_or_raise
from jetopt_plugins.dispatch.opened import OpenBackend, step_of
from jetopt_plugins.dispatch.result import ListColumn, Result
from jetopt_plugins.dispatch.session import Session
from jetopt_plugins.settings import Settings

Shared = TypeVar("Shared")

NO_EVENT = -1
"""The position in the run of a task that belongs to no event."""


@dataclass(frozen=True, eq=False)
class Answer:
    """The result for one event."""

    problem: Problem
    event: Floats
    value: float
    labels: Labels
    status: str
    reason: str
    rounding_bound: float


class Subject:
    def __init__(self, settings: Settings, problems: Mapping[str, Sequence[Problem]]) -> None:
        """`problems` holds the variants of each problem, under its name in the report."""
        # A fixed seed, so that running the checks again gives the same verdict.
        self.seed = settings.common.seed or 0
        self.backend = OpenBackend(settings.with_common(seed=self.seed))
        if not self.backend.remote:
            # Local tasks are free, and a journal would replay old samples instead of testing.
            self.backend.settings = self.backend.settings.with_common(journal=None, max_tasks=None)
        self.problems = problems
        self.capabilities = self.backend.capabilities
        self.device = self.backend.device
        self.changed_events: list[Workload] = []
        self.changed_a_model = False
        self.overspent: list[str] = []
        self._session: Session | None = None
        self._shared: dict[Hashable, Any] = {}

    def start(self) -> Session:
        """Open the session. Raises if a paid device has no budget."""
        self._session = self._session or Session(self.backend)
        return self._session

    def shared(self, key: Hashable, make: Callable[[], Shared]) -> Shared:
        """Work that several checks judge is done once, whether it returns or raises."""
        if key not in self._shared:
            try:
                self._shared[key] = make()
            except Exception as error:
                self._shared[key] = error
        if isinstance(found := self._shared[key], Exception):
            raise found
        return cast(Shared, found)

    def require_repeats(self) -> None:
        """Skip a check that runs the same work twice, if that cannot be expected to repeat."""
        if self.device is not None and not self.device.seeded:
            raise Skip("the device takes no seed")
        if self.backend.settings.common.journal is not None:
            raise Skip("the journal would answer the second run in the device's place")

    def accepts(self, problem: Problem) -> bool:
        return self.refusal(problem) is None

    def refusal(self, problem: Problem, particles: int = 1) -> str | None:
        try:
            self.backend.check(problem, particles)
        except UnsupportedError as error:
            return str(error)
        return None

    def limit(self, problem: Problem) -> int:
        return self.backend.solver.particle_limit(step_of(problem), self.backend.loader)

    def unmerged_limit(self, problem: Problem) -> int:
        """The largest event that the solver takes without `precluster` merging it."""
        limit = self.limit(problem)
        return min(limit, self.backend.settings.common.precluster or limit)

    def accepted_names(self) -> list[str]:
        """The problems that the backend takes."""
        names = [name for name, variants in self.problems.items() if self.accepts(variants[0])]
        if not names:
            raise Skip("the backend takes none of the problems")
        return names

    def first_problem(self) -> Problem:
        """The problem for checks that need only one."""
        return self.problems[self.accepted_names()[0]][0]

    def result(self, workload: Workload) -> Result:
        return self.shared(workload, lambda: self._solve(workload))

    def _solve(self, workload: Workload) -> Result:
        events = Events.from_arrays(workload.events)
        before = [column.tobytes() for column in (*events.columns, events.offsets)]
        try:
            return self._run(workload.problem, events)
        except Exception as error:
            reason = f"{workload.problem}: {describe(error)}"
            raise Failure(reason, self._smallest_crashing_event(workload)) from error
        finally:
            if before != [column.tobytes() for column in (*events.columns, events.offsets)]:
                self.changed_events.append(workload)

    def _run(self, problem: Problem, events: Events) -> Result:
        session = self.start()
        if session.tasks is None:
            return session.run(problem, events)
        before = session.tasks.started
        result = session.run(problem, events)
        used = session.tasks.started - before
        quoted = self.backend.cost(problem, events).tasks
        if used > quoted:
            self.overspent.append(
                f"{problem} took {used:,} tasks, and the solver's `cost` says at most {quoted:,}"
            )
        return result

    def answers(self, workload: Workload) -> list[Answer]:
        result = self.result(workload)
        bounds = result.get("rounding_bound", np.zeros(len(workload.events)))
        if isinstance(bounds, ListColumn):
            bounds = [steps.sum() for steps in _lists(bounds)]
        fields = (
            workload.events,
            result["value"].tolist(),
            _lists(result["labels"]),
            result["status"].tolist(),
            result["reason"].tolist(),
            bounds,
        )
        return [Answer(workload.problem, *row) for row in zip(*fields, strict=True)]

    def samples(self, submissions: Sequence[Submission]) -> list[NDArray[Any]]:
        """Queue the programs together. Models are copied, in case the device changes them."""
        sent = {
            each: copy.deepcopy(each.program)
            if isinstance(each.program, IsingModel)
            else each.program
            for each in submissions
        }
        tasks = [
            DeviceTask(NO_EVENT, sent[each], each.shots, self.seed + each.seed) for each in sent
        ]
        replies = samples_or_raise(self.start().run_tasks(tasks))
        self.changed_a_model |= any(
            program is not each.program and program.fingerprint() != each.program.fingerprint()
            for each, program in sent.items()
        )
        return [np.asarray(reply.values) for reply in replies]

    def _smallest_crashing_event(self, workload: Workload) -> Floats | None:
        """The smallest event that breaks the backend by itself, if trying costs nothing."""
        if len(workload.events) == 1:
            return workload.events[0]
        for event in sorted(workload.events, key=len) if not self.backend.remote else ():
            try:
                self.start().run(workload.problem, Events.from_arrays([event]))
            except Exception:
                return event
        return None


def describe(error: Exception) -> str:
    return str(error) if isinstance(error, JetoptError) else f"{type(error).__name__}: {error}"


def _lists(column: Any) -> list[NDArray[Any]]:
    return [column.items[start:stop] for start, stop in itertools.pairwise(column.offsets)]
