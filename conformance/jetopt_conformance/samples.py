"""The seeded events and the problems that backends are tried on."""

import itertools
import math
from dataclasses import dataclass

import numpy as np

import jetopt_core as core
from jetopt_core.arrays import Floats, Labels

FAMILIES = ("isotropic", "unbalanced", "planar", "integer", "collinear", "duplicated", "jets")
GENERIC_FAMILIES = ("isotropic", "unbalanced", "jets")  # no two labellings tie
JET_AXIS = np.array([0.6, 0.48, 0.64])
MASSES = (0.0, 0.14, 0.94)  # GeV: a photon, a pion and a proton
MAX_PROBE_PARTICLES = 256


@dataclass(frozen=True)
class Probe(core.JetProblem):
    """Stands for a plugin's problem, which no backend can know by name.

    Its score is a jet's squared length in a plane, so the best jet is one side of a line.
    """

    name = "conformance-probe"

    def score(self, jets: Floats) -> Floats:
        return np.asarray(np.square(_in_plane(jets)).sum(axis=1))

    def quadratic_form(self, event: Floats) -> core.QuadraticForm:
        return core.QuadraticForm(_in_plane(event) @ _in_plane(event).T)

    def candidates(self, event: Floats) -> Labels:
        if len(event) > MAX_PROBE_PARTICLES:
            raise core.UnsupportedError(
                f"candidates are listed for at most {MAX_PROBE_PARTICLES} particles."
            )
        x, y = _in_plane(event).T
        crossings = np.unique((np.arctan2(y, x) + np.array([[0.5], [1.5]]) * np.pi) % (2 * np.pi))
        between = crossings + np.diff(crossings, append=crossings[0] + 2 * np.pi) / 2
        inside = np.outer(np.cos(between), x) + np.outer(np.sin(between), y) > 0
        return np.unique(inside, axis=0).astype(np.int32) - 1


def _in_plane(momenta: Floats) -> Floats:
    return np.column_stack([momenta[:, 0], momenta[:, 1] + momenta[:, 2]])


PROBLEMS: dict[str, tuple[core.Problem, ...]] = {
    "thrust": (core.Thrust(),),
    "transverse-thrust": (core.Thrust(transverse=True),),
    "single-cone": tuple(core.SingleCone(r) for r in (0.7, 0.3, math.pi / 2)),
    "stable-cone": tuple(core.StableCone(r) for r in (0.7, 0.3, 1.4)),
    "jet-function": tuple(core.JetFunction(r) for r in (0.7, 0.3, math.pi / 2)),
    "georgi": tuple(core.JetFunction(r, "georgi") for r in (0.7, 0.3, math.pi / 2)),
    "multi-cone": (core.MultiCone(0.7, 2), core.MultiCone(1.2, 2), core.MultiCone(0.5, 3)),
    "multi-jet-function": (core.MultiJetFunction(0.7, 2), core.MultiJetFunction(0.5, 3)),
    "multi-thrust": (core.MultiThrust(3), core.MultiThrust(2), core.MultiThrust(4)),
    "xcone": (core.XCone(1.0, 2), core.XCone(1.5, 1), core.XCone(0.4, 3)),
    "progressive-single-cone": (core.Progressive(core.SingleCone(0.7), jets=2),),
    "progressive-stable-cone": (core.Progressive(core.StableCone(0.7), jets=2),),
    "progressive-jet-function": (core.Progressive(core.JetFunction(0.7), jets=2),),
    "progressive-xcone": (core.Progressive(core.XCone(1.0, 1), jets=2),),
    "plugin-problem": (Probe(),),
}
"""The variants of each problem. A backend with a device is tried on only the first."""

LARGE = [name for name, (first, *_) in PROBLEMS.items() if not isinstance(first, core.Progressive)]
"""The problems that get large events. For `Progressive`, a solver sees only these anyway."""


def with_energy(momenta: Floats, masses: Floats | float = 0.0) -> Floats:
    return np.column_stack([momenta, np.sqrt((momenta**2).sum(axis=1) + masses**2)])


def event(family: str, size: int, random: np.random.Generator) -> Floats:
    """Momenta of a few GeV. Half of the events are massless."""
    momenta = random.normal(size=(size, 3)) * 4
    if family == "isotropic" and size > 2:
        momenta -= momenta.mean(axis=0)
    elif family == "unbalanced":
        momenta += random.normal(size=3) * 3
    elif family == "planar":
        momenta[:, random.integers(3)] = 0
    elif family == "integer":
        momenta = random.integers(-2, 3, (size, 3)).astype(float)
        momenta[0, 0] = 3
    elif family == "collinear":
        momenta = np.outer(momenta[:, 0], random.normal(size=3))
    elif family == "duplicated":
        momenta = momenta[random.integers((size + 1) // 2, size=size)]
    elif family == "jets":
        axes = random.normal(size=(3, 3)) * 6
        momenta = momenta / 4 + axes[random.integers(3, size=size)] * random.random((size, 1))
    masses = random.choice(MASSES, size) * random.integers(2)
    return with_energy(momenta, masses.astype(np.float64))


def events(count: int, largest: int, families: tuple[str, ...] = FAMILIES) -> list[Floats]:
    """Every family in turn, at sizes from the largest down to about half of it."""
    random = np.random.default_rng([count, largest])
    sizes = itertools.cycle(range(largest, largest // 2, -1))
    kinds = itertools.cycle(families)
    return [event(next(kinds), next(sizes), random) for _ in range(count)]


def back_to_back(sides: Floats, random: np.random.Generator) -> Floats:
    """Two narrow jets; `sides` gives each particle's signed momentum along them."""
    return with_energy(np.outer(sides, JET_AXIS) + 0.05 * random.normal(size=(len(sides), 3)))
