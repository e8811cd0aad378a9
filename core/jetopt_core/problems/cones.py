"""Jets of a given angular radius R, for e⁺e⁻ collisions. Throughout, c = cos R."""

import math
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Literal

import numpy as np

from jetopt_core.arrays import Floats, Labels
from jetopt_core.errors import OptionError
from jetopt_core.events import Events
from jetopt_core.problem import Evaluation, JetProblem, Problem, QuadraticForm

MIN_RADIUS = 1e-5
"""Below this, 1 − cos R keeps too few digits in float64."""

EDGE_MARGIN = 1e-12
"""A particle this close in cos θ to a stable cone's edge is outside, whatever the rounding."""


def checked_radius(radius: object) -> float:
    if (
        isinstance(radius, bool)
        or not isinstance(radius, Real)
        or radius <= 0
        or not radius <= np.pi / 2
    ):
        raise OptionError(f"radius must lie in (0, π/2 = {math.pi / 2}], not {radius!r}.")
    if radius < MIN_RADIUS:
        raise OptionError(f"radius {radius!r} is below {MIN_RADIUS}, too small to resolve.")
    return float(radius)


def checked_jet_count(jets: object) -> int:
    if isinstance(jets, bool) or not isinstance(jets, Integral) or int(jets) < 1:
        raise OptionError(f"jets must be a whole number, 1 or more, not {jets!r}.")
    return int(jets)


@dataclass(frozen=True)
class RadiusProblem(JetProblem):
    """A jet problem whose parameter is an angular radius R, in radians."""

    radius: float

    intended_beams = "lepton"

    def __post_init__(self) -> None:
        object.__setattr__(self, "radius", checked_radius(self.radius))

    @property
    def cosine(self) -> float:
        """The cosine of the radius, which the formulas call c."""
        return math.cos(self.radius)

    def nearest_quadratic(self) -> Problem:
        """The quadratic jet function with the same radius and the same number of jets."""
        if self.max_jets == 1:
            return JetFunction(self.radius)
        return MultiJetFunction(self.radius, self.max_jets)


@dataclass(frozen=True)
class MultiJetProblem(RadiusProblem):
    """A `RadiusProblem` that finds up to `jets` jets at once."""

    jets: int

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "jets", checked_jet_count(self.jets))

    @property
    def max_jets(self) -> int:
        """The parameter `jets`."""
        return self.jets


@dataclass(frozen=True)
class SingleCone(RadiusProblem):
    """The leading cone jet of an e⁺e⁻ event, found by maximising over all sets of particles.

    A jet is any set of the event's particles. With E its total energy and P its total
    three-momentum, both in GeV, and with c = cos R for the radius R, `SingleCone` maximises

        (|P| − cE) / (1 − c)  =  E − (E − |P|) / (1 − c).

    This is the jet's energy minus a penalty for its width: E − |P| is zero when massless particles
    are collinear, and grows as they spread. So the result's `value` is in GeV, and is at most E.

    The best jet is always a cone. With n the unit vector along P, it holds the particles whose
    momentum p and energy e satisfy n·p > ce. For massless particles, these are the ones within the
    angle R of n. A massive particle must be nearer, and one whose speed |p|/e is below cos R never
    joins. In the result, the jet's particles have the label 0 and all others −1.

    For several jets, see `MultiCone` and `Progressive`. For a hadron collider, see `XCone`.

    Args:
        radius: R, the angle from the cone's axis to its edge, in radians, from 10⁻⁵ to π/2.

    Raises:
        OptionError: If `radius` is out of range.

    Examples:
        Three massless particles, as px, py, pz in GeV. The second lies 0.64 radians from the
        first, so a wide cone takes it in and a narrow one leaves it out.

        >>> import jetopt
        >>> event = [[0, 0, 30], [0, 3, 4], [0, -6, -8]]
        >>> wide = jetopt.solve(jetopt.SingleCone(radius=0.7), event)
        >>> wide.labels.tolist(), round(float(wide.value), 2), wide.status
        ([0, 0, -1], 31.31, 'optimal')
        >>> narrow = jetopt.solve(jetopt.SingleCone(radius=0.3), event)
        >>> narrow.labels.tolist(), round(float(narrow.value), 2)
        ([0, -1, -1], 30.0)
    """

    name = "single-cone"

    def score(self, jets: Floats) -> Floats:
        """(|P| − cE) / (1 − c) in GeV, for each row of px, py, pz, E."""
        momentum: Floats = np.linalg.norm(jets[:, :3], axis=1)
        return (momentum - self.cosine * jets[:, 3]) / (1 - self.cosine)

    def candidates(self, event: Floats) -> Labels:
        """The empty jet and the contents of every cone, for up to 256 particles."""
        from jetopt_core.candidates import cones

        return cones(event[:, :3], self.cosine * event[:, 3])


@dataclass(frozen=True)
class StableCone(RadiusProblem):
    """The most energetic stable cone of an e⁺e⁻ event.

    A set of particles is a stable cone if it holds exactly the particles within the angle R of its
    own total momentum. These are the cones that SISCone finds before it splits and merges them.
    Unlike in `SingleCone`, only a particle's direction decides whether it is inside, not its mass.
    A particle on the edge, to within 10⁻¹² in the cosine of its angle, counts as outside.

    The result's `value` is the cone's energy in GeV. A set that is not stable scores 0. The cone's
    particles have the label 0 and all others −1.

    Args:
        radius: R, the angle from the cone's axis to its edge, in radians, from 10⁻⁵ to π/2.

    Raises:
        OptionError: If `radius` is out of range.

    Examples:
        The first two particles carry 30 and 5 GeV, and lie 0.64 radians apart.

        >>> import jetopt
        >>> event = [[0, 0, 30], [0, 3, 4], [0, -6, -8]]
        >>> result = jetopt.solve(jetopt.StableCone(radius=0.7), event)
        >>> result.labels.tolist(), float(result.value)
        ([0, 0, -1], 35.0)
    """

    name = "stable-cone"

    def score(self, jets: Floats) -> Floats:
        """The energy in GeV of each row of px, py, pz, E. `evaluate` checks the stability."""
        return jets[:, 3]

    def evaluate(self, events: Events, labels: Labels) -> Evaluation:
        """Score each event's jet by its energy if it is a stable cone, and by 0 if it is not."""
        found = super().evaluate(events, labels)
        owners = events.owners
        momenta = np.stack(events.columns[:3], axis=1)
        inside = np.einsum("ij,ij->i", found.axis[owners], momenta) > self._edge(momenta)
        found.value[owners[inside != (found.labels == 0)]] = 0.0
        return found

    def candidates(self, event: Floats) -> Labels:
        """The empty jet and the contents of every cone, for up to 256 particles."""
        from jetopt_core.candidates import cones

        return cones(event[:, :3], self._edge(event[:, :3]))

    def _edge(self, momenta: Floats) -> Floats:
        """A particle of momentum p is inside the cone about n when n·p exceeds this."""
        lengths: Floats = np.linalg.norm(momenta, axis=1)
        return (self.cosine + EDGE_MARGIN) * lengths


@dataclass(frozen=True)
class JetFunction(RadiusProblem):
    """The one jet that maximises a jet function: a reward for energy, less a penalty for mass.

    A jet is any set of the event's particles. Let E be its total energy, P its total three-momentum
    and m = √(E² − |P|²) its mass, all in GeV, and let c = cos R for the radius R. The objective is

        form="quadratic":   E² − m² / (1 − c)  =  (|P|² − cE²) / (1 − c),   in GeV²
        form="georgi":      E − m² / (2E(1 − c)),                           in GeV

    For a narrow jet, Georgi's function approaches the objective of `SingleCone`, and the quadratic
    one approaches its square. The quadratic form is a sum over pairs of particles, so it also runs
    on annealers and with QAOA. It is collinear safe only for massless particles.

    In the result, the jet's particles have the label 0 and all others −1.

    Args:
        radius: R in radians, from 10⁻⁵ to π/2. A soft particle joins a narrow jet when it lies
            within about this angle of the jet's axis.
        form: Which of the two functions to maximise.

    Raises:
        OptionError: If `radius` is out of range, or `form` is neither of these.

    Examples:
        >>> import jetopt
        >>> event = [[0, 0, 30], [0, 3, 4], [0, -6, -8]]
        >>> quadratic = jetopt.solve(jetopt.JetFunction(radius=0.7), event)
        >>> quadratic.labels.tolist(), round(float(quadratic.value), 1)  # GeV²
        ([0, 0, -1], 969.9)
        >>> georgi = jetopt.solve(jetopt.JetFunction(radius=0.7, form="georgi"), event)
        >>> georgi.labels.tolist(), round(float(georgi.value), 1)  # GeV
        ([0, 0, -1], 31.4)
    """

    form: Literal["quadratic", "georgi"] = "quadratic"

    name = "jet-function"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.form not in ("quadratic", "georgi"):
            raise OptionError(f"form must be 'quadratic' or 'georgi', not {self.form!r}.")

    def score(self, jets: Floats) -> Floats:
        """The jet function of each row of px, py, pz, E: in GeV², or in GeV for `georgi`."""
        energy = jets[:, 3]
        p_squared = np.square(jets[:, :3]).sum(axis=1)
        if self.form == "quadratic":
            return np.asarray((p_squared - self.cosine * energy**2) / (1 - self.cosine))
        m2_over_e = (energy**2 - p_squared) / np.where(energy == 0, 1.0, energy)
        return np.asarray(energy - m2_over_e / (2 * (1 - self.cosine)))

    @property
    def forms(self) -> frozenset[str]:
        """`objective`, and `quadratic_form` unless the form is `georgi`."""
        return super().forms if self.form == "quadratic" else frozenset({"objective"})

    def quadratic_form(self, event: Floats) -> QuadraticForm:
        """Qᵢⱼ = (pᵢ·pⱼ − cEᵢEⱼ) / (1 − c) in GeV², for particles of momenta pᵢ and energies Eᵢ."""
        if self.form == "georgi":
            return super().quadratic_form(event)
        metric = np.array([1.0, 1.0, 1.0, -self.cosine]) / (1 - self.cosine)
        return QuadraticForm((event * metric) @ event.T)


@dataclass(frozen=True)
class MultiCone(MultiJetProblem):
    """Several cone jets of an e⁺e⁻ event, all placed at once.

    It chooses up to `jets` sets of particles, with no particle in two of them, to maximise

        Σ (|P| − cE) / (1 − c),   summed over the jets.

    E is a jet's total energy and P its total three-momentum, both in GeV, and c = cos R for the
    radius R. Each term is the objective of `SingleCone`, and the result's `value` is in GeV.

    Each jet is a cone about its own momentum, and a particle inside two cones joins the nearer
    axis. This is the idea of the XCone algorithm with the angles of e⁺e⁻ collisions. For rapidity
    and azimuth, use `XCone`. Jets are numbered by falling energy, and −1 labels a particle in none.

    Args:
        radius: R, the angle from a cone's axis to its edge, in radians, from 10⁻⁵ to π/2.
        jets: The most jets to find. An event gets fewer if another would not raise the value.

    Raises:
        OptionError: If `radius` is out of range, or `jets` is not a whole number, 1 or more.

    Examples:
        >>> import jetopt
        >>> event = [[0, 0, 30], [0, 3, 4], [0, -6, -8]]
        >>> result = jetopt.solve(jetopt.MultiCone(radius=0.7, jets=2), event)
        >>> result.labels.tolist(), result.jets.E.tolist(), round(float(result.value), 2)
        ([0, 0, 1], [35.0, 10.0], 41.31)
    """

    name = "multi-cone"

    def score(self, jets: Floats) -> Floats:
        """(|P| − cE) / (1 − c) in GeV, for each row of px, py, pz, E."""
        return SingleCone(self.radius).score(jets)

    @property
    def forms(self) -> frozenset[str]:
        """`objective`, and `candidates` for one or two jets."""
        return super().forms if self.jets <= 2 else frozenset({"objective"})

    def candidates(self, event: Floats) -> Labels:
        """Every cone of up to 256 particles, or for two jets every pair of cones of up to 16."""
        from jetopt_core.candidates import cone_pairs

        if self.jets == 1:
            return SingleCone(self.radius).candidates(event)
        if self.jets > 2:
            return super().candidates(event)
        return cone_pairs(event[:, :3], self.cosine * event[:, 3])


@dataclass(frozen=True)
class MultiJetFunction(MultiJetProblem):
    """Several jets at once, in a form that an annealer can take.

    It chooses up to `jets` sets of particles, with no particle in two of them, to maximise

        Σ (|P|² − cE²) / (1 − c),   summed over the jets.

    E is a jet's total energy and P its total three-momentum, both in GeV, and c = cos R for the
    radius R. Each term is the quadratic `JetFunction`, and the result's `value` is in GeV². Jets
    are numbered by falling energy, and −1 labels a particle in none.

    The `cpu` backend proves its answer only on small events, so read the result's `status`. Unless
    you need a quadratic form, `MultiCone` is the better choice.

    Args:
        radius: R in radians, from 10⁻⁵ to π/2.
        jets: The most jets to find. An event gets fewer if another would not raise the value.

    Raises:
        OptionError: If `radius` is out of range, or `jets` is not a whole number, 1 or more.

    Examples:
        >>> import jetopt
        >>> event = [[0, 0, 30], [0, 3, 4], [0, -6, -8]]
        >>> result = jetopt.solve(jetopt.MultiJetFunction(radius=0.7, jets=2), event)
        >>> result.labels.tolist(), round(float(result.value), 1), result.status
        ([0, 0, 1], 1069.9, 'optimal')
    """

    name = "multi-jet-function"

    def score(self, jets: Floats) -> Floats:
        """(|P|² − cE²) / (1 − c) in GeV², for each row of px, py, pz, E."""
        return JetFunction(self.radius).score(jets)

    def quadratic_form(self, event: Floats) -> QuadraticForm:
        """The matrix of `JetFunction`, to be summed over `jets` jets."""
        return QuadraticForm(JetFunction(self.radius).quadratic_form(event).matrix, jets=self.jets)
