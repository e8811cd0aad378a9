"""Progressive removal around any one-jet problem."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real

import numpy as np

from jetopt_core.arrays import Floats, Labels
from jetopt_core.errors import OptionError
from jetopt_core.events import MAX_PARTICLES, Events
from jetopt_core.problem import Evaluation, Problem, gather_jets
from jetopt_core.problems.cones import checked_jet_count


@dataclass(frozen=True)
class Progressive(Problem):
    """Solve, remove the jet, repeat. The value is the sum over the steps.

    Stops after `jets` jets, before a jet with less than `min_energy`, or when no jet is left.
    """

    problem: Problem
    jets: int | None = None
    min_energy: float = 0.0

    name = "progressive"

    def __post_init__(self) -> None:
        inner = self.problem
        if not isinstance(inner, Problem) or isinstance(inner, Progressive) or inner.max_jets != 1:
            raise OptionError(f"Progressive wraps a one-jet problem, and {inner!r} is not one.")
        if self.jets is not None:
            checked_jet_count(self.jets)
        if not isinstance(self.min_energy, Real) or not 0 <= self.min_energy < np.inf:
            raise OptionError(f"min_energy must be 0 or more, not {self.min_energy!r}.")

    @property
    def max_jets(self) -> int:
        return self.jets or MAX_PARTICLES

    @property
    def components(self) -> int:
        return self.problem.components

    def evaluate(self, events: Events, labels: Labels) -> Evaluation:
        """Jet k is scored among the particles that the jets before it left."""
        found = gather_jets(self.problem, events, labels)
        for step in range(np.max(labels, initial=-1) + 1):
            left = (labels < 0) | (labels >= step)
            members = np.where(labels[left] == step, 0, -1).astype(np.int32)
            found.value[:] += self.problem.evaluate(events.keep_particles(left), members).value
        return found

    def result_columns(self, events: Events, found: Evaluation) -> Mapping[str, Floats]:
        return self.problem.result_columns(events, found)
