"""What a user can say about how files are to be read."""

import math
import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from numbers import Real

from jetopt_core import OptionError
from jetopt_core.errors import suggest

SELECTIONS = ("visible", "final", "charged")
PER_GEV = {"eV": 1e9, "keV": 1e6, "MeV": 1e3, "GeV": 1.0, "TeV": 1e-3}
UNITS = {name.lower(): name for name in PER_GEV}


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read` that decide which particles a file gives."""

    select: str = "visible"
    tree: str | None = None
    collection: str | None = None
    columns: Sequence[str] | None = None
    units: str | None = None
    blank_lines: str | None = None
    min_pt: float | None = None  # In GeV, whatever the file's units.
    max_eta: float | None = None

    def __post_init__(self) -> None:
        _check("select", self.select, SELECTIONS)
        if self.units is not None:
            object.__setattr__(self, "units", UNITS.get(str(self.units).lower(), self.units))
            _check("units", self.units, PER_GEV)
        if self.blank_lines is not None:
            _check("blank_lines", self.blank_lines, ("events", "ignore"))
        for name in ("tree", "collection"):
            if not isinstance(value := getattr(self, name), str | None):
                raise OptionError(f"{name} must be a name, not {value!r}.")
        for name in ("min_pt", "max_eta"):
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, _cut(name, value))
        if self.columns is not None:
            object.__setattr__(self, "columns", _names(self.columns))

    @property
    def per_gev(self) -> float:
        """How many of a file's units make one GeV, where the file does not say."""
        return PER_GEV[self.units or "GeV"]

    @property
    def assumed_units(self) -> str:
        """The units of a file that states none, in words for a summary."""
        return f"{self.units}, as given" if self.units else "GeV, assumed"

    @property
    def renamed(self) -> dict[str, str]:
        """For `columns` of the form meaning=name, a mapping from each name to its meaning."""
        pairs = (column.partition("=") for column in self.columns or () if "=" in column)
        return {name.strip(): meaning.strip() for meaning, _, name in pairs}

    @property
    def repeats(self) -> bool:
        """Whether `columns` ends in "...", so that the names repeat for each particle of a row."""
        return self.order is not None and self.order[-1] == "..."

    @property
    def order(self) -> Sequence[str] | None:
        """`columns`, if it names every column in order, and otherwise None."""
        return None if self.renamed else self.columns


def _check(name: str, value: object, known: Collection[str]) -> None:
    if not isinstance(value, str) or value not in known:
        raise OptionError(f"{name} cannot be {value!r}. {suggest(str(value), known)}")


def _cut(name: str, value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise OptionError(f"{name} must be a finite number, 0 or more, not {value!r}.")
    return float(value)


def _names(columns: object) -> tuple[str, ...]:
    if isinstance(columns, str):
        columns = re.split(r"\s*,\s*" if re.search("[,=]", columns) else r"\s+", columns.strip())
    if not isinstance(columns, Sequence) or not all(isinstance(name, str) for name in columns):
        raise OptionError(f"columns must be names in order, such as 'E,px,py,pz', not {columns!r}.")
    if len({"=" in name for name in columns}) != 1:
        raise OptionError("columns must be all names in order, or all of the form meaning=name.")
    return tuple(columns)
