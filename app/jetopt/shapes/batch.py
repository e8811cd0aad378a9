"""The events that shapes are measured on, and the work that several shapes share."""

import functools
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from jetopt_core import Events, Problem, Thrust
from jetopt_core.arrays import Mask
from jetopt_plugins.dispatch.result import APPROXIMATE, Result, spread
from jetopt_plugins.dispatch.screening import rescaled, screen
from jetopt_plugins.dispatch.screening_kernel import size_up
from jetopt_plugins.dispatch.session import Session
from jetopt_plugins.options import CommonOptions, build
from jetopt_plugins.registry import registry
from jetopt_plugins.settings import Settings

Computed = TypeVar("Computed")


def exact_session(workers: int = 1) -> Session:
    """A session on `cpu`. It reads no profile, whose options could make results approximate."""
    cpu = registry().backends.get("cpu")
    common = build(CommonOptions, {"workers": workers}, "event_shapes")
    return Session.open(Settings(cpu, cpu.options(), common, None, {}))


def lacks_energy(events: Events) -> Mask:
    """Which events have a particle whose E is below |p| by more than rounding explains."""
    _, short = size_up(*events.columns, events.offsets, 4)
    return short > 0


class ShapeBatch:
    """Events to measure shapes on, with a cache of intermediate results.

    `events` holds only the valid events that have particles. They are rescaled where powers of
    their momenta would overflow or underflow.
    """

    def __init__(self, events: Events) -> None:
        self.screening = screen(Thrust(), events)
        if self.screening.scales is not None:
            events = rescaled(events, self.screening.scales)
        usable = self.screening.usable
        self.events = events if usable.all() else events.keep_events(usable)
        self.unproven: dict[str, Any] = {}  # By problem, a mask of the events without a proof.
        self._computed: dict[Any, Any] = {}

    def once(self, step: Callable[..., Computed], *arguments: Any) -> Computed:
        """`step(self, *arguments)`, computed on first use and then cached."""
        key = (step, *arguments)
        if key not in self._computed:
            self._computed[key] = step(self, *arguments)
        computed: Computed = self._computed[key]
        return computed

    def solved(self, problem: Problem) -> Result:
        """A problem's result on these events."""
        return self.once(ShapeBatch._solve, problem)

    @functools.cached_property
    def session(self) -> Session:
        return exact_session()

    def on_part(self, part: "ShapeBatch", measure: Callable[["ShapeBatch"], Any]) -> Any:
        """Measure `part`, from `without_pz` or `up_to`. Events that are empty there get NaN."""
        values = measure(part)
        for name, unproven in part.unproven.items():
            self.unproven[name] = spread(unproven, part.screening.usable)
        return spread(values, part.screening.usable)

    def without_pz(self) -> "ShapeBatch":
        events = self.events
        zeros = np.zeros(len(events.px))
        return ShapeBatch(Events(events.px, events.py, zeros, zeros, events.offsets))

    def up_to(self, particles: int) -> "ShapeBatch":
        """A copy in which every event with more than so many particles is empty."""
        counts = self.events.counts
        return ShapeBatch(self.events.keep_particles(np.repeat(counts <= particles, counts)))

    def _solve(self, problem: Problem) -> Result:
        result = self.session.run(problem, self.events)
        self.unproven[problem.name] = result["status"].codes == APPROXIMATE
        return result
