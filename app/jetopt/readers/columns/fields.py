"""Which fields of an array in memory hold the momenta."""

import functools

from jetopt.readers.columns import spellings
from jetopt.readers.columns.units import scales_of, split_unit
from jetopt_core import InputError

INNER_VECTORS = ("p4", "momentum")


@functools.lru_cache(maxsize=256)
def momentum_fields(fields: tuple[str, ...]) -> dict[str, tuple[str, float]]:
    """For each coordinate, its field and the number to divide by for GeV."""
    found: dict[str, str] = {}
    # Where two fields mean the same, the one with the usual name is taken: `e` before `E` or `en`.
    for field in sorted(fields, key=_unusualness):
        if role := spellings.ROLES.get(spellings.plain(field)):
            found.setdefault(role, field)
    if found.get("t") == "T" and found.keys() & {"px", "pt"}:
        del found["t"]  # Delphes's time of flight. Vector's energy is a small t.
    roles = spellings.coordinates_among(found, vector_names=True)
    inner = [field for field in fields if field.lower() in INNER_VECTORS]
    if inner and (not roles or spellings.is_geometric(roles)):  # Then x, y, z are a vertex.
        raise InputError(
            f"The particles keep their momenta in the field {inner[0]}: pass that field."
        )
    if not roles:
        raise InputError(
            f"The particles lack the field {_missing(found)}. They have "
            f"{', '.join(fields) or 'none'}, and need px, py, pz or x, y, z or pt, eta, phi."
        )
    named = {coordinate: found[role] for coordinate, role in roles.items()}
    stated = {coordinate: split_unit(field)[1] for coordinate, field in named.items()}
    divisors = scales_of(stated, None, None).divisors
    return {name: (field, divisors.get(name, 1.0)) for name, field in named.items()}


def _unusualness(field: str) -> tuple[int, bool]:
    spelt = spellings.plain(field)
    role = spellings.ROLES.get(spelt)
    return spellings.SPELLINGS[role].split().index(spelt) if role else 0, field != spelt


def _missing(found: dict[str, str]) -> str:
    pairs = [list(pair.values()) for pair in spellings.TRANSVERSE]
    for first, second in pairs:
        if first in found and second in found:
            return {"px": "pz", "x": "z"}.get(first, "eta")
    for first, second in pairs:
        if first in found or second in found:
            return second if first in found else first
    return "px"
