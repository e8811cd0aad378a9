"""One backend with its options: opened and checked first, then run and timed."""

import contextlib
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jetopt.comparison.instances import Instances
from jetopt.comparison.scores import Measurement
from jetopt_core import Cost, Events, JetoptError, OptionError, Problem
from jetopt_core.arrays import Indices
from jetopt_core.device import DEVICE_TIME
from jetopt_plugins.dispatch.opened import OpenBackend
from jetopt_plugins.dispatch.result import APPROXIMATE, Result
from jetopt_plugins.dispatch.session import Session
from jetopt_plugins.settings import resolve_settings

BRIEF_SECONDS = 0.05
"""A shorter run is timed as the best of three, because one pause would dominate its time."""


class Setup:
    def __init__(self, name: str, keywords: Mapping[str, Any]) -> None:
        self.name = name
        if not isinstance(keywords, Mapping):
            raise OptionError(
                f"The setup {name!r} must be a dict such as {{'backend': 'cpu'}} or "
                f"{{'profile': 'lab'}}, not {keywords!r}."
            )
        options = dict(keywords)
        with self.named_in_errors():
            settings = resolve_settings(
                options.pop("backend", None), options.pop("profile", None), options
            )
            self.precluster = settings.common.precluster
            # The events are merged beforehand, once, so that no setup's time includes that.
            self.backend = OpenBackend(settings.with_common(precluster=None, keep_samples=True))
        self.failures: list[str] = []

    @contextlib.contextmanager
    def named_in_errors(self) -> Iterator[None]:
        try:
            yield
        except JetoptError as error:
            error.args = (f"In the setup {self.name!r}: {error}",)
            raise

    def cost(self, problem: Problem, runs: Sequence[Instances]) -> Cost:
        """The most tasks and shots of these runs. Raises if the backend refuses them."""
        with self.named_in_errors():
            return sum((self.backend.cost(problem, instances.events) for instances in runs), Cost())

    def budget_shortfall(self, cost: Cost) -> str | None:
        """Why `max_tasks` will not do, or None.

        A setup that ran out part-way would be judged on other events than the rest.
        """
        common = self.backend.settings.common
        if common.max_tasks is None:
            return "a paid device needs max_tasks" if self.backend.paid else None
        may_hold_tasks = common.journal is not None and Path(common.journal).exists()
        if common.max_tasks >= cost.tasks or may_hold_tasks:
            return None
        return f"max_tasks={common.max_tasks} is too few"

    def start(self, cost: Cost) -> Session:
        with self.named_in_errors():
            if shortfall := self.budget_shortfall(cost):
                raise OptionError(
                    f"{shortfall}: these events can take {cost.tasks:,} tasks. Nothing has run."
                )
            session = Session(self.backend)
            if session.tasks and session.tasks.journal:
                session.tasks.journal.lookup("")  # A damaged one is refused here.
            return session

    def measure(
        self, session: Session, problem: Problem, instances: Instances
    ) -> list[Measurement]:
        """Run the setup, and return a measurement for each event that it answers."""
        if session.tasks is not None:
            return self._measure_device(session, problem, instances)
        # With no device to time each event, each group of similar sizes is timed as a whole.
        session.run(problem, instances.only(instances.indices[:1]))  # The first call may compile.
        measurements = []
        for group in instances.groups():
            events = instances.only(group)
            result, seconds = _timed(session, problem, events)
            if seconds < BRIEF_SECONDS:
                seconds = min(seconds, *(_timed(session, problem, events)[1] for _ in range(2)))
            measurements += [
                Measurement(
                    index=int(group[row]),
                    value=result["value"][row],
                    samples=result["value"][row : row + 1],
                    solver_time=seconds / len(group),
                    wall_time=seconds / len(group),
                )
                for row in self._answered(result, np.arange(len(group)))
            ]
        return measurements

    def _measure_device(
        self, session: Session, problem: Problem, instances: Instances
    ) -> list[Measurement]:
        assert session.tasks is not None
        started = session.tasks.started
        result, seconds = _timed(session, problem, instances.events)
        tasks = result["samples"]
        values = result["sample_values"]
        shots = np.diff(tasks.items.offsets[tasks.offsets])
        replayed = session.tasks.journal and session.tasks.started - started < tasks.offsets[-1]
        measurements = []
        for index in self._answered(result, instances.indices):
            samples = values.items[values.offsets[index] : values.offsets[index + 1]]
            measurements.append(
                Measurement(
                    index=index,
                    value=result["value"][index],
                    # A solver that records no shots has its answer as its one sample.
                    samples=samples if len(samples) else result["value"][index : index + 1],
                    solver_time=result[DEVICE_TIME][index],
                    wall_time=np.nan if replayed else seconds / len(instances.indices),
                    device_time=result[DEVICE_TIME][index],
                    tasks=int(tasks.offsets[index + 1] - tasks.offsets[index]),
                    shots=int(shots[index]),
                )
            )
        return measurements

    def _answered(self, result: Result, rows: Indices) -> list[int]:
        good = result["status"].codes[rows] <= APPROXIMATE
        reasons = result["reason"]
        self.failures += [reasons.names[code] for code in reasons.codes[rows[~good]]]
        return list(rows[good].tolist())

    def identity(self) -> dict[str, str]:
        device = self.backend.device
        return {
            "name": self.name,
            "backend": self.backend.settings.backend.name,
            "device": device.name if device else "cpu",
            "kind": self.backend.capabilities.kind,
        }


def _timed(session: Session, problem: Problem, events: Events) -> tuple[Result, float]:
    start = time.perf_counter()
    result = session.run(problem, events)
    return result, time.perf_counter() - start
