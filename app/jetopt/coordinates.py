"""From any coordinates of a four-momentum to px, py, pz and E."""

from collections.abc import Mapping

import numpy as np

from jetopt_core.arrays import Floats
from jetopt_core.events import massless_energy


def four_momenta(given: Mapping[str, Floats]) -> tuple[Floats, Floats, Floats, Floats]:
    """Convert coordinates, as `spellings.coordinates_among` names them.

    They are `px` and `py` or `pt` and `phi`; one of `pz`, `eta`, `theta` and `rapidity`; and `e`,
    `mass` or neither. What comes out not finite marks its event invalid later.
    """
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
    if not across.all():
        # Delphes and ROOT give a particle with pT = 0 an η of ±999.9 or more, and sinh overflows.
        # Only an energy can tell its pz. Without one, it has no momentum.
        lost = (across == 0) & np.isnan(pz)
        energy = given["e"][lost] if "e" in given else 0 * angle[lost]
        pz[lost] = energy * np.sign(angle[lost])
    return pz


def _squared(mass: Floats) -> Floats:
    """A negative mass stands for a negative m², as in Vector and ROOT."""
    return mass * np.abs(mass)
