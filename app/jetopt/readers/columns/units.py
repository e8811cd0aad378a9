"""Units in column names, such as `px [MeV]` and `phi_deg`, and what holds where none is stated."""

import math
import re
from collections.abc import Mapping
from typing import NamedTuple

from jetopt.readers.options import PER_GEV, UNITS

PER_RADIAN = {"rad": 1.0, "mrad": 1e3, "deg": 180 / math.pi}
ENERGIES = ("px", "py", "pz", "pt", "e", "mass")
ANGLES = ("phi", "theta")

ENERGY_UNIT = r"([kmgt]?e ?v)(?:\s*[/_]\s*c(?:\^?2|²|\*\*2)?)?"
ANGLE_UNIT = r"(m?rad|deg|°)(?:ians?|rees?|s)?"
ALONE = re.compile(rf"(?i)[\s\[(]*(?:{ENERGY_UNIT}|{ANGLE_UNIT})[\s\])]*")
# The first group is the name without its unit. `E_rad` is no angle, so a unit of angle needs
# brackets unless it follows phi or theta.
AFTER_A_NAME = [
    re.compile(rf"(?is)(.*?)(?:\s+in)?[\s_/\[(,]+{ENERGY_UNIT}[\])\s]*"),
    re.compile(rf"(?is)(.*(?:phi|theta|[φϕθ])[\d_]*?)(?:\s+in)?[\s_/,]*{ANGLE_UNIT}\s*"),
    re.compile(rf"(?is)(.*?)\s*[\[(](?:{ANGLE_UNIT}|e)[\])]\s*"),
]
MAY_HAVE_UNIT = re.compile(r"(?i)e ?v|rad|deg|[°\[(]")


class Scales(NamedTuple):
    """The units of one collection."""

    divisors: dict[str, float]  # What to divide each coordinate by, to get GeV or radians.
    summary: str
    assumed: bool  # Nothing says which unit the momenta have.
    mixed: bool  # Only some of the columns state theirs.


def unit_named(text: str) -> str | None:
    """The usual spelling of a unit, such as "MeV" for `[mev/c]` and "deg" for `degrees`."""
    found = ALONE.fullmatch(text)
    if found is None:
        return None
    if found[1]:
        return UNITS[found[1].lower().replace(" ", "")]
    return found[2].lower().replace("°", "deg")


def split_unit(name: str) -> tuple[str, str | None]:
    """A column's name without its unit, and the unit."""
    for pattern in AFTER_A_NAME if MAY_HAVE_UNIT.search(name) else ():
        if found := pattern.fullmatch(name):
            return found[1], unit_named(found[2] or "")
    return name, None


def scales_of(stated: Mapping[str, str | None], given: str | None, usual: str | None) -> Scales:
    """Settle the unit of each coordinate.

    What a column states wins. Then come the unit that the user has `given`, that of another
    momentum or energy column, and the one that is `usual` in the file's layout. A mass says
    nothing about the rest: it is often quoted in MeV beside momenta in GeV.
    """
    own = {name: unit for name, unit in stated.items() if name in ENERGIES and unit in PER_GEV}
    shared = next((unit for name, unit in own.items() if name != "mass"), None)
    otherwise = given or shared or usual or "GeV"
    units = {name: own.get(name) or otherwise for name in stated if name in ENERGIES}
    divisors = {name: PER_GEV[unit] for name, unit in units.items()}
    lead = next(iter(units))
    if lead in own or (shared and not given):
        origin = "as stated"
    else:
        origin = "as given" if given else "as usual in this layout" if usual else "assumed"
    others = [f"{name} in {unit}" for name, unit in units.items() if unit != units[lead]]
    for name in ANGLES:
        if (angle := stated.get(name)) in PER_RADIAN and angle != "rad":
            divisors[name] = PER_RADIAN[str(angle)]
            others.append(f"{name} in {angle}")
    summary = ", ".join([units[lead], origin, *others])
    return Scales(divisors, summary, origin == "assumed", 0 < len(own) < len(units))
