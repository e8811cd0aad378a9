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
    """Several cone jets at a hadron collider, all placed at once, with XCone's objective.

    It chooses up to `jets` sets of particles, with no particle in two of them, to maximise the sum
    over the jets of

        Σ pT − 2(MT − PT) / R².

    Σ pT adds up the transverse momenta of a jet's particles. PT is the transverse momentum of the
    jet as a whole, and MT = √(E² − Pz²) is its transverse mass, from its total energy E and its
    momentum Pz along the beam. All are in GeV, and so is the result's `value`. The first term
    rewards a hard jet, and the second penalises a wide one. A boost along the beam changes neither.

    Maximising this is the same as minimising N-jettiness with the XCone measure of Stewart et al.
    (arXiv:1508.01516), at their β = 2 and γ = 1. The result's column `tau` is that N-jettiness in
    GeV: the Σ pT of the whole event minus `value`. Jets are numbered by falling PT, and −1 labels a
    particle in none.

    Args:
        radius: R, a distance in rapidity y and azimuth φ, from 10⁻⁵ to π/2. A massless particle at
            (Δy, Δφ) from a jet's axis can join it when 2(cosh Δy − cos Δφ) < R², which is about
            Δy² + Δφ² < R². A massive one must be nearer.
        jets: The most jets to find. An event gets fewer if another would not raise the value.

    Raises:
        OptionError: If `radius` is out of range, or `jets` is not a whole number, 1 or more.

    Examples:
        The last particle is energetic, but it runs along the beam and has little pT.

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
        """The parameter `jets`."""
        return self.jets

    def why_no_form(self, form: str) -> str:
        """Why neither annealers nor gate devices can take this problem."""
        if form == "quadratic_form":
            return "a jet's MT and PT are square roots, which no sum over pairs of particles gives"
        return "no short list of partitions is known to hold its optimum in (y, φ)"

    def evaluate(self, events: Events, labels: Labels) -> Evaluation:
        """The objective in GeV and the jets of each event, for a jet index for each particle."""
        found = gather_jets(self, events, labels)
        inside = found.labels >= 0
        members = events.keep_particles(inside)
        jet_of = found.jet_offsets[members.owners] + found.labels[inside]
        pt, plus, minus = (
            np.bincount(jet_of, column, len(found.jets)) for column in light_cone_momenta(members)
        )
        mt_minus_pt = np.sqrt(plus * minus) - np.hypot(found.jets[:, 0], found.jets[:, 1])
        found.value[:] = sum_over_jets(found, pt - 2 * mt_minus_pt / self.radius**2)
        return found

    def result_columns(self, events: Events, found: Evaluation) -> Mapping[str, Floats]:
        """`tau`, the N-jettiness of each event in GeV."""
        pt = np.sqrt(events.px**2 + events.py**2)
        return {"tau": np.bincount(events.owners, pt, len(events)) - found.value}


def light_cone_momenta(events: Events) -> tuple[Floats, Floats, Floats]:
    """pT, E + pz and E − pz of each particle.

    A jet's MT² is Σ(E + pz) × Σ(E − pz), which stays precise for a forward jet, where E² − Pz²
    would cancel. Near the beam, rounded input can leave a particle's E² − pz² far below its pT².
    Such a particle is taken to be massless.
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
