"""From any coordinates of a four-momentum to px, py, pz and E."""

from collections.abc import Mapping

import numpy as np

from jetopt_core.arrays import Floats
from jetopt_core.events import massless_energy

CARTESIAN = frozenset(("px", "py", "pz", "e"))
PLACEHOLDER_ETA = 700  # A larger |η| is a placeholder for a particle along the beam.


def four_momenta(given: Mapping[str, Floats]) -> tuple[Floats, Floats, Floats, Floats]:
    """Convert a set of coordinates, named as by `spellings.coordinates_among`, to px, py, pz, E.

    The set has `px` and `py`, or `pt` and `phi`; one of `pz`, `eta`, `theta` and `rapidity`; and
    `e`, `mass` or neither. A result that is not finite is kept, and later makes its event invalid.
    """
    if given.keys() == CARTESIAN:
        return given["px"], given["py"], given["pz"], given["e"]
    with np.errstate(all="ignore"):
        if "pt" in given:
            px = given["pt"] * np.cos(given["phi"])
            py = given["pt"] * np.sin(given["phi"])
        else:
            px, py = given["px"], given["py"]
        pz = given["pz"] if "pz" in given else _along_beam(given, np.hypot(px, py))
        if "e" in given:
            return px, py, pz, given["e"]
        if "mass" not in given:
            return px, py, pz, massless_energy(px, py, pz)
        energy = np.sqrt(np.maximum(px * px + py * py + pz * pz + _squared(given["mass"]), 0))
    return px, py, pz, energy


def _along_beam(given: Mapping[str, Floats], pt: Floats) -> Floats:
    """pz, from θ, η or the rapidity: pT sinh η, or mT sinh y with mT² = pT² + m²."""
    if "theta" in given:
        return pt * (1 / np.tan(given["theta"]))
    if "eta" in given:
        angle = given["eta"]
        transverse = pt
    elif "e" in given:
        return given["e"] * np.tanh(given["rapidity"])
    else:
        angle = given["rapidity"]
        transverse = (
            np.sqrt(np.maximum(pt * pt + _squared(given["mass"]), 0)) if "mass" in given else pt
        )
    pz = transverse * np.sinh(angle)
    if not np.isfinite(pz).all():
        # Delphes and ROOT give a particle along the beam an η of ±999.9 or more, and sinh
        # overflows. Its pz is then ±E. Without an energy, pT = 0 is taken as no momentum.
        along = (np.abs(angle) > PLACEHOLDER_ETA) & np.isfinite(transverse)
        if "e" in given:
            pz[along] = given["e"][along] * np.sign(angle[along])
        else:
            pz[along & (transverse == 0) & np.isfinite(angle)] = 0
    return pz


def _squared(mass: Floats) -> Floats:
    """A negative mass stands for a negative m², as in Vector and ROOT."""
    return mass * np.abs(mass)
