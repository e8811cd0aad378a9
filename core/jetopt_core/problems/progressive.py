"""Progressive removal: finding several jets by repeating a one-jet problem."""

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
    """Find jets one at a time: solve a one-jet problem, remove that jet's particles, and repeat.

    It stops after `jets` jets, before a jet whose energy is below `min_energy`, or when the
    particles that are left hold no jet with a positive value. Any backend that takes the one-jet
    problem can solve the steps.

    The result's `value` is the sum of the steps' values, in the units of `problem`. Its status is
    `optimal` when every step was proven. That does not make the jets the best set taken together,
    which is what `MultiCone` and `XCone` look for. The jets are numbered from the hardest down,
    which need not be the order in which they were found.

    Args:
        problem: A problem that finds one jet, such as `SingleCone`, `StableCone` or `JetFunction`.
        jets: The most jets to find, or None for no limit.
        min_energy: The lowest energy of a jet, in GeV.

    Raises:
        OptionError: If `problem` is not a one-jet problem, or a limit is out of range.

    Examples:
        >>> import jetopt
        >>> event = [[0, 0, 30], [0, 3, 4], [0, -6, -8], [2, 0, 0]]
        >>> cone = jetopt.SingleCone(radius=0.7)
        >>> jetopt.solve(jetopt.Progressive(cone), event).jets.E.tolist()
        [35.0, 10.0, 2.0]
        >>> jetopt.solve(jetopt.Progressive(cone, min_energy=5), event).labels.tolist()
        [0, 0, 1, -1]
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
        """The parameter `jets`, or without it the most particles that an event may hold."""
        return self.jets or MAX_PARTICLES

    @property
    def components(self) -> int:
        """As many as the one-jet problem reads."""
        return self.problem.components

    def evaluate(self, events: Events, labels: Labels) -> Evaluation:
        """Score jet k among the particles that jets 0 to k − 1 left, and add up the scores."""
        found = gather_jets(self.problem, events, labels)
        for step in range(np.max(labels, initial=-1) + 1):
            left = (labels < 0) | (labels >= step)
            members = np.where(labels[left] == step, 0, -1).astype(np.int32)
            found.value[:] += self.problem.evaluate(events.keep_particles(left), members).value
        return found

    def result_columns(self, events: Events, found: Evaluation) -> Mapping[str, Floats]:
        """The one-jet problem's columns, computed for all the jets together."""
        return self.problem.result_columns(events, found)
