"""Thrust: the best split of an event into two hemispheres, or into more jets."""

from dataclasses import dataclass

import numpy as np

from jetopt_core.arrays import Floats, Labels
from jetopt_core.errors import OptionError
from jetopt_core.events import Events
from jetopt_core.late_import import imported
from jetopt_core.problem import (
    Evaluation,
    Problem,
    QuadraticForm,
    checked_labels,
    gather_jets,
    sum_over_jets,
)
from jetopt_core.problems.cones import checked_jet_count


@dataclass(frozen=True)
class Thrust(Problem):
    """Maximise |Σ sᵢpᵢ| / Σ|pᵢ| over sᵢ = ±1. `transverse` drops pz first.

    Unlike 2|P| / Σ|p|, this form is right for events whose momenta do not balance.
    """

    transverse: bool = False

    name = "thrust"
    clusters_all = True
    scale_free = True

    def __post_init__(self) -> None:
        if not isinstance(self.transverse, bool):
            raise OptionError(f"transverse must be True or False, not {self.transverse!r}.")

    @property
    def max_jets(self) -> int:
        return 2

    @property
    def components(self) -> int:
        return 2 if self.transverse else 3

    def evaluate(self, events: Events, labels: Labels) -> Evaluation:
        value, axis, jets, renumbered = imported("jetopt_core.kernels").sum_hemispheres(
            *events.columns,
            events.offsets,
            checked_labels(events, labels),
            0.0 if self.transverse else 1.0,
        )
        return Evaluation(value, axis, jets, np.arange(0, len(jets) + 1, 2), renumbered)

    def quadratic_form(self, event: Floats) -> QuadraticForm:
        momenta = event[:, : self.components]
        return QuadraticForm(momenta @ momenta.T, "spin")

    def candidates(self, event: Floats) -> Labels:
        from jetopt_core.candidates import hemispheres

        return hemispheres(event[:, : self.components])


@dataclass(frozen=True)
class MultiThrust(Problem):
    """The split of all particles into `jets` jets that maximises Σ|P| / Σ|p|.

    P is a jet's momentum, and p a particle's. Three jets give triplicity. Two give thrust, if the
    event's momenta balance.

    Args:
        jets: How many jets to make. An event gets fewer if it has no use for more.

    Raises:
        OptionError: If `jets` is not a whole number, 1 or more.

    Example:
        >>> import jetopt
        >>> event = [[0, 8, 0], [3, -4, 0], [-3, -4, 0], [0, 1, 1]]
        >>> result = jetopt.solve(jetopt.MultiThrust(jets=3), event)
        >>> round(float(result.value), 3), len(result.jets)
        (0.982, 3)
    """

    jets: int

    name = "multi-thrust"
    clusters_all = True
    scale_free = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "jets", checked_jet_count(self.jets))

    @property
    def max_jets(self) -> int:
        return self.jets

    @property
    def components(self) -> int:
        return 3

    def evaluate(self, events: Events, labels: Labels) -> Evaluation:
        found = gather_jets(self, events, labels)
        kept = sum_over_jets(found, np.linalg.norm(found.jets[:, :3], axis=1))
        lengths = np.sqrt(events.px**2 + events.py**2 + events.pz**2)
        with np.errstate(invalid="ignore"):  # Rounding can push a star just past 1.
            found.value[:] = np.minimum(kept / np.bincount(events.owners, lengths, len(events)), 1)
        return found

    def why_no_form(self, form: str) -> str:
        if form == "quadratic_form":
            return "a jet's |P| is a square root, which no sum over pairs of particles gives"
        return "the partitions that could be best grow exponentially with the number of jets"

    def nearest_quadratic(self) -> Problem:
        return Thrust()
