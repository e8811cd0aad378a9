"""Jets of a given radius R, with c = cos R. Angles are those of e⁺e⁻ collisions."""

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
    radius: float

    intended_beams = "lepton"

    def __post_init__(self) -> None:
        object.__setattr__(self, "radius", checked_radius(self.radius))

    @property
    def cosine(self) -> float:
        return math.cos(self.radius)

    def nearest_quadratic(self) -> Problem:
        if self.max_jets == 1:
            return JetFunction(self.radius)
        return MultiJetFunction(self.radius, self.max_jets)


@dataclass(frozen=True)
class MultiJetProblem(RadiusProblem):
    jets: int

    def __post_init__(self) -> None:
        super().__post_init__()
        object.__setattr__(self, "jets", checked_jet_count(self.jets))

    @property
    def max_jets(self) -> int:
        return self.jets


@dataclass(frozen=True)
class SingleCone(RadiusProblem):
    """The one jet that maximises (|P| − cE) / (1 − c)."""

    name = "single-cone"

    def score(self, jets: Floats) -> Floats:
        momentum: Floats = np.linalg.norm(jets[:, :3], axis=1)
        return (momentum - self.cosine * jets[:, 3]) / (1 - self.cosine)

    def candidates(self, event: Floats) -> Labels:
        from jetopt_core.candidates import cones

        return cones(event[:, :3], self.cosine * event[:, 3])


@dataclass(frozen=True)
class StableCone(RadiusProblem):
    """The most energetic jet that holds exactly the particles within R of its own momentum."""

    name = "stable-cone"

    def score(self, jets: Floats) -> Floats:
        return jets[:, 3]

    def evaluate(self, events: Events, labels: Labels) -> Evaluation:
        found = super().evaluate(events, labels)
        owners = events.owners
        momenta = np.stack(events.columns[:3], axis=1)
        inside = np.einsum("ij,ij->i", found.axis[owners], momenta) > self._edge(momenta)
        found.value[owners[inside != (found.labels == 0)]] = 0.0
        return found

    def candidates(self, event: Floats) -> Labels:
        from jetopt_core.candidates import cones

        return cones(event[:, :3], self._edge(event[:, :3]))

    def _edge(self, momenta: Floats) -> Floats:
        lengths: Floats = np.linalg.norm(momenta, axis=1)
        return (self.cosine + EDGE_MARGIN) * lengths


@dataclass(frozen=True)
class JetFunction(RadiusProblem):
    """The one jet that maximises (P² − cE²) / (1 − c), or Georgi's E − M² / (2E(1 − c))."""

    form: Literal["quadratic", "georgi"] = "quadratic"

    name = "jet-function"

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.form not in ("quadratic", "georgi"):
            raise OptionError(f"form must be 'quadratic' or 'georgi', not {self.form!r}.")

    def score(self, jets: Floats) -> Floats:
        energy, squared = jets[:, 3], np.square(jets[:, :3]).sum(axis=1)
        if self.form == "quadratic":
            return np.asarray((squared - self.cosine * energy**2) / (1 - self.cosine))
        spread = (energy**2 - squared) / np.where(energy == 0, 1.0, energy)
        return np.asarray(energy - spread / (2 * (1 - self.cosine)))

    @property
    def forms(self) -> frozenset[str]:
        return super().forms if self.form == "quadratic" else frozenset({"objective"})

    def quadratic_form(self, event: Floats) -> QuadraticForm:
        if self.form == "georgi":
            return super().quadratic_form(event)
        metric = np.array([1.0, 1.0, 1.0, -self.cosine]) / (1 - self.cosine)
        return QuadraticForm((event * metric) @ event.T)


@dataclass(frozen=True)
class MultiCone(MultiJetProblem):
    """The SingleCone objective summed over `jets` disjoint jets: XCone's objective."""

    name = "multi-cone"

    def score(self, jets: Floats) -> Floats:
        return SingleCone(self.radius).score(jets)

    @property
    def forms(self) -> frozenset[str]:
        return super().forms if self.jets <= 2 else frozenset({"objective"})

    def candidates(self, event: Floats) -> Labels:
        from jetopt_core.candidates import cone_pairs

        if self.jets == 1:
            return SingleCone(self.radius).candidates(event)
        if self.jets > 2:
            return super().candidates(event)
        return cone_pairs(event[:, :3], self.cosine * event[:, 3])


@dataclass(frozen=True)
class MultiJetFunction(MultiJetProblem):
    """The quadratic JetFunction summed over `jets` disjoint jets."""

    name = "multi-jet-function"

    def score(self, jets: Floats) -> Floats:
        return JetFunction(self.radius).score(jets)

    def quadratic_form(self, event: Floats) -> QuadraticForm:
        return QuadraticForm(JetFunction(self.radius).quadratic_form(event).matrix, jets=self.jets)
