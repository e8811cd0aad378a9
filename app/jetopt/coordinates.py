"""From any coordinates of a four-momentum to px, py, pz and E."""

from collections.abc import Mapping

import numpy as np

from jetopt_core.arrays import Floats
from jetopt_core.events import massless_energy

CARTESIAN = frozenset(("px", "py", "pz", "e"))
PLACEHOLDER_ETA = 700  # No true η comes near it.


def four_momenta(given: Mapping[str, Floats]) -> tuple[Floats, Floats, Floats, Floats]:
    """Convert coordinates, as `spellings.coordinates_among` names them.

    They are `px` and `py` or `pt` and `phi`; one of `pz`, `eta`, `theta` and `rapidity`; and `e`,
    `mass` or neither. What comes out not finite marks its event invalid later.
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
    if "theta" in given:
        return pt * (1 / np.tan(given["theta"]))
    if "eta" in given:
        angle, across = given["eta"], pt
    elif "e" in given:
        return given["e"] * np.tanh(given["rapidity"])
    else:
        angle = given["rapidity"]
        across = (
            np.sqrt(np.maximum(pt * pt + _squared(given["mass"]), 0)) if "mass" in given else pt
        )
    pz = across * np.sinh(angle)
    if not np.isfinite(pz).all():
        # Delphes and ROOT give a particle along the beam an η of ±999.9 or more, and sinh
        # overflows. Only an energy can tell its pz. Without one, pT = 0 means no momentum.
        along = (np.abs(angle) > PLACEHOLDER_ETA) & np.isfinite(across)
        if "e" in given:
            pz[along] = given["e"][along] * np.sign(angle[along])
        else:
            pz[along & (across == 0) & np.isfinite(angle)] = 0
    return pz


def _squared(mass: Floats) -> Floats:
    """A negative mass stands for a negative m², as in Vector and ROOT."""
    return mass * np.abs(mass)
