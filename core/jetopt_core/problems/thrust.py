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
    """Thrust: the split of an event into the two hemispheres that move apart the most.

    Each particle i, of three-momentum pᵢ, gets a sign sᵢ = ±1 that says which side it is on. Thrust
    is the maximum over all choices of signs of

        T = |Σ sᵢpᵢ| / Σ |pᵢ|.

    This equals the usual definition, the maximum of Σ |n·pᵢ| / Σ |pᵢ| over unit vectors n, whether
    or not the momenta balance. T has no unit. It is 1 for two back-to-back particles, and
    approaches 1/2 for an isotropic event. Energies do not enter.

    In the result, `value` is T, `axis` is the thrust axis n with its z component not negative, and
    `jets` holds the two hemispheres. The one that `axis` points into has the label 0, and the other
    has the label 1. `jetopt.thrust(events)` is short for `jetopt.solve(Thrust(), events)`.

    Args:
        transverse: Set every pz to zero first. This gives the transverse thrust that is used at
            hadron colliders, which approaches 2/π for an isotropic event.

    Raises:
        OptionError: If `transverse` is not True or False.

    Examples:
        Three particles of 8, 5 and 5 GeV, for which T = 16/18:

        >>> import jetopt
        >>> result = jetopt.solve(jetopt.Thrust(), [[0, 0, 8], [3, 0, -4], [-3, 0, -4]])
        >>> round(float(result.value), 4), float(result.axis.z), result.labels.tolist()
        (0.8889, 1.0, [0, 1, 1])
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
        """2: the hemispheres."""
        return 2

    @property
    def components(self) -> int:
        """3 for px, py and pz, or 2 for transverse thrust."""
        return 2 if self.transverse else 3

    def evaluate(self, events: Events, labels: Labels) -> Evaluation:
        """T, the axis and both hemispheres of each event, for labels of 0 and 1."""
        value, axis, jets, renumbered = imported("jetopt_core.kernels").sum_hemispheres(
            *events.columns,
            events.offsets,
            checked_labels(events, labels),
            0.0 if self.transverse else 1.0,
        )
        return Evaluation(value, axis, jets, np.arange(0, len(jets) + 1, 2), renumbered)

    def quadratic_form(self, event: Floats) -> QuadraticForm:
        """Qᵢⱼ = pᵢ·pⱼ in GeV², over spins. Then sᵀQs = |Σ sᵢpᵢ|², which is largest where T is."""
        momenta = event[:, : self.components]
        return QuadraticForm(momenta @ momenta.T, "spin")

    def candidates(self, event: Floats) -> Labels:
        """Every split by a plane through the origin, for up to 256 particles."""
        from jetopt_core.candidates import hemispheres

        return hemispheres(event[:, : self.components])


@dataclass(frozen=True)
class MultiThrust(Problem):
    """Thrust for any number of jets: the split of all particles that keeps the most momentum.

    Every particle is put into one of up to `jets` jets, so as to maximise

        Σ |P| / Σ |p|.

    The first sum runs over the jets' total three-momenta P, and the second over the particles'
    three-momenta p. The value has no unit, and is 1 when each jet's particles are collinear. Three
    jets give triplicity. Two give thrust, if the event's momenta balance. Jets are numbered by
    falling energy.

    Args:
        jets: The most jets to make. An event gets fewer if another would not raise the value.

    Raises:
        OptionError: If `jets` is not a whole number, 1 or more.

    Examples:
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
        """The parameter `jets`."""
        return self.jets

    @property
    def components(self) -> int:
        """3: energies do not enter the value."""
        return 3

    def evaluate(self, events: Events, labels: Labels) -> Evaluation:
        """Σ |P| / Σ |p| and the jets of each event, for a jet index for each particle."""
        found = gather_jets(self, events, labels)
        kept = sum_over_jets(found, np.linalg.norm(found.jets[:, :3], axis=1))
        lengths = np.sqrt(events.px**2 + events.py**2 + events.pz**2)
        # Rounding can exceed 1 when each jet's particles are collinear.
        with np.errstate(invalid="ignore"):
            found.value[:] = np.minimum(kept / np.bincount(events.owners, lengths, len(events)), 1)
        return found

    def why_no_form(self, form: str) -> str:
        """Why neither annealers nor gate devices can take this problem."""
        if form == "quadratic_form":
            return "a jet's |P| is a square root, which no sum over pairs of particles gives"
        return "the partitions that could be best grow exponentially with the number of jets"

    def nearest_quadratic(self) -> Problem:
        """`Thrust`, the case of two jets."""
        return Thrust()
