"""A measured distribution to compare with, from a table of low, high, density and error."""

import codecs
import csv
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from jetopt_core import InputError
from jetopt_core.arrays import Floats

COLUMNS = ("low", "high", "density", "error")
MAX_BYTES = 1 << 17
COMMENT = re.compile(r"\s*#(?![A-Z/0]+[!?]?[,;\t])")  # A spreadsheet's #N/A is no comment.


@dataclass(frozen=True, eq=False)
class Reference:
    """Bins in rising order. There may be gaps between them."""

    low: Floats
    high: Floats
    density: Floats
    error: Floats


def read_reference(path: Path) -> Reference:
    numbered = enumerate(_text(path).splitlines(), 1)
    lines = ((number, line) for number, line in numbered if not COMMENT.match(line))
    for _, line in lines:
        separator = next((mark for mark in ";\t," if mark in line), None)
        titles = [cell.lower() for cell in _cells(line, separator)]
        if set(COLUMNS) <= set(titles):
            break
    else:
        raise InputError(f"{path} needs a line that names the columns {', '.join(COLUMNS)}.")
    rows = []
    for number, line in lines:
        if any(cells := _cells(line, separator)):
            if len(cells) < len(titles) - titles.count("") or any(cells[len(titles) :]):
                raise InputError(f"{path}, line {number}: expected {len(titles)} cells.")
            named = dict(zip(titles, cells, strict=False))
            rows.append([_number(named.get(name, ""), path, number) for name in COLUMNS])
    if not rows:
        raise InputError(f"{path} has no bins.")
    low, high, density, error = np.array(sorted(rows)).T
    if (high <= low).any() or (low[1:] < high[:-1]).any() or (error < 0).any():
        raise InputError(f"{path}: bins need low < high, no overlap, and an error of 0 or more.")
    return Reference(low, high, density, error)


def _text(path: Path) -> str:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}.") from error
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_BYTES:,} bytes for a reference table.")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    return content.decode("utf-16" if wide else "utf-8-sig", errors="replace")


def _cells(line: str, separator: str | None) -> list[str]:
    cells = next(csv.reader([line], delimiter=separator)) if separator else line.split()
    return [cell.strip() for cell in cells]


def _number(cell: str, path: Path, line: int) -> float:
    try:
        number = float(cell.replace(",", ".").replace("−", "-"))
    except ValueError:
        number = np.nan
    if not np.isfinite(number):
        raise InputError(f"{path}, line {line}: {cell!r} is not a number.")
    return number
