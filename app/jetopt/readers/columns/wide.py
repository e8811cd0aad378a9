"""Wide rows: an event in each row, and numbered columns such as `E_0, PX_0, ..., E_1, PX_1`."""

import re
from collections.abc import Iterable, Mapping

from jetopt.readers.columns import spellings

# The particle's number is the last one in a name, as in `p4_px_0`, or else the first.
NUMBERINGS = (re.compile(r"(?s)(.*?)(\d+)(\D*)"), re.compile(r"(?s)(\D*)(\d+)(.*)"))


def wide_columns(names: Iterable[str], renamed: Mapping[str, str]) -> dict[str, list[str]]:
    """Each series of columns that describes numbered particles, under a name such as `PX_*`."""
    numbered = [name for name in names if name not in renamed and re.search(r"\d", name)]
    for numbering in NUMBERINGS:
        series: dict[str, dict[int, str]] = {}
        for name in numbered:
            if found := numbering.fullmatch(name):
                series.setdefault(f"{found[1]}*{found[3]}", {})[int(found[2])] = name
        series = {name: slots for name, slots in series.items() if len(slots) > 1}
        roles: dict[str, set[str]] = {}
        for name in series:
            if parts := spellings.split(renamed.get(name) or unnumbered(name)):
                roles.setdefault(parts[0], set()).add(parts[1])
        if any(map(spellings.coordinates_among, roles.values())):
            return {name: [slots[at] for at in sorted(slots)] for name, slots in series.items()}
    return {}


def unnumbered(series: str) -> str:
    """`PX_*` is spelt `PX`, and `jet*_pt` and `jet*pt` are `jet_pt`."""
    return re.sub(r"[._ ]?\[?\*\]?[._]?", "_", series).strip("_").replace("_ ", " ")
