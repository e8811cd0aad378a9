"""XCone: several cones at once, in the coordinates of a hadron collider."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from jetopt_core.arrays import Floats, Labels
from jetopt_core.events import ENERGY_SLACK, Events
from jetopt_core.problem import Evaluation, Problem, gather_jets, sum_over_jets
from jetopt_core.problems.cones import checked_jet_count, checked_radius


@dataclass(frozen=True)
class XCone(Problem):
    """The `jets` disjoint jets that maximise Σ pT − 2(MT − PT) / R² over the jets.

    Σ pT runs over a jet's particles, PT is the jet's own transverse momentum, and MT = √(E² − Pz²).
    This is the XCone measure of Stewart et al. (arXiv:1508.01516) at β = 2 and γ = 1. A boost along
    the beam changes nothing. The jets come by falling pT, and the result has a column `tau`: the
    N-jettiness in GeV, which is the event's Σ pT less `value`.

    Args:
        radius: R, in rapidity and azimuth, from 10⁻⁵ to π/2. A massless particle can join an axis
            when 2(cosh Δy − cos Δφ) < R², and a massive one must be nearer.
        jets: How many jets to find. An event gets fewer if it has no use for more.

    Raises:
        OptionError: If `radius` or `jets` is out of range.

    Example:
        >>> import jetopt
        >>> event = [[30, 0, 0], [20, 2, 1], [-40, 0, 90], [0, 1, 50]]
        >>> result = jetopt.solve(jetopt.XCone(radius=0.4, jets=2), event)
        >>> result.labels.tolist(), round(float(result.tau), 2), result.status
        ([0, 0, 1, -1], 1.93, 'optimal')
    """

    radius: float
    jets: int

    name = "xcone"
    intended_beams = "hadron"

    def __post_init__(self) -> None:
        object.__setattr__(self, "radius", checked_radius(self.radius))
        object.__setattr__(self, "jets", checked_jet_count(self.jets))

    @property
    def max_jets(self) -> int:
        return self.jets

    def why_no_form(self, form: str) -> str:
        if form == "quadratic_form":
            return "a jet's MT and PT are square roots, which no sum over pairs of particles gives"
        return "no short list of partitions is known to hold its optimum in (y, φ)"

    def evaluate(self, events: Events, labels: Labels) -> Evaluation:
        found = gather_jets(self, events, labels)
        inside = found.labels >= 0
        members = events.keep_particles(inside)
        jet_of = found.jet_offsets[members.owners] + found.labels[inside]
        pt, plus, minus = (
            np.bincount(jet_of, column, len(found.jets)) for column in light_cone_momenta(members)
        )
        spread = np.sqrt(plus * minus) - np.hypot(found.jets[:, 0], found.jets[:, 1])
        found.value[:] = sum_over_jets(found, pt - 2 * spread / self.radius**2)
        return found

    def result_columns(self, events: Events, found: Evaluation) -> Mapping[str, Floats]:
        pt = np.sqrt(events.px**2 + events.py**2)
        return {"tau": np.bincount(events.owners, pt, len(events)) - found.value}


def light_cone_momenta(events: Events) -> tuple[Floats, Floats, Floats]:
    """pT, E + pz and E − pz of each particle. Summing these keeps the digits of a forward jet.

    Near the beam, rounding can leave E² − pz² far below pT². Such a particle counts as massless.
    """
    pt2 = events.px**2 + events.py**2
    plus, minus = events.energy + events.pz, events.energy - events.pz
    wrong = (plus * minus < ENERGY_SLACK**2 * pt2) | (plus < 0) | (minus < 0)
    if wrong.any():
        pz = events.pz[wrong]
        larger = np.sqrt(pt2[wrong] + pz**2) + np.abs(pz)
        smaller = pt2[wrong] / np.where(larger > 0, larger, 1.0)
        plus[wrong] = np.where(pz > 0, larger, smaller)
        minus[wrong] = np.where(pz > 0, smaller, larger)
    return np.sqrt(pt2), plus, minus
