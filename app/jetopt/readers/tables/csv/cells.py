"""The cells of one line of a text table, and which lines are comments."""

import csv
import re
from typing import Any

import numpy as np
import pyarrow.compute as pc

from jetopt.readers.arrow import to_mask
from jetopt.readers.numerals import number
from jetopt_core.arrays import Mask

COMMENT = r"^[\s\"]*(#|//|%|!|```)"
_FAILED_CELL = r"N/A|[A-Z/0]{3,6}[!?]|#{2,}\"?[,;\t]\s*\"?-?\d"
_GREEK = (
    "alpha|gamma|delta|eta|theta|lambda|mu|nu|xi|pi|rho|sigma|tau|upsilon|phi|chi|psi|omega|bar"
)
_ROOT_LATEX = rf"(?i:{_GREEK})([^a-zA-Z\s,;|][^\s,;|]*)?([\s,;|\"]+[-+−]?[\d.][\d.eE+-]*){{3}}"
# A spreadsheet's `#DIV/0!`, or a particle's name as ROOT writes it, such as `#pi^{+}`.
ROW_WITH_HASH = rf"^[\s\"]*#({_FAILED_CELL}|{_ROOT_LATEX})"
NO_VALUE = {"", "na", "n/a", "#n/a", "null", "none"}
GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([,.'’ ])\d{3}(\1\d{3})*([,.]\d*)?")


def matching(lines: Any, pattern: str) -> Mask:
    """Which of an Arrow array of lines hold the pattern."""
    return to_mask(pc.match_substring_regex(lines, pattern))


def is_comment(line: str) -> bool:
    return bool(re.match(COMMENT, line)) and not re.match(ROW_WITH_HASH, line)


def cells_of(line: str, delimiter: str) -> list[str]:
    """A space as the delimiter stands for any run of white space."""
    if delimiter == " ":
        line = " ".join(line.split())
    try:
        cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    except csv.Error:  # A cell is longer than the module allows.
        cells = line.split(delimiter)
    return [cell.strip().strip("'") for cell in cells]


def value_of(cell: str, decimal_comma: bool) -> float:
    """A number as a person or a spreadsheet writes it. Raises ValueError."""
    point = "," if decimal_comma else "."
    cell = " ".join(cell.split()).strip("'")
    if cell.lower() in NO_VALUE:
        return np.nan
    if (grouped := GROUPED.fullmatch(cell)) and grouped[1] != point:
        cell = cell.replace(grouped[1], "")
    if decimal_comma and "." in cell:
        raise ValueError(cell)
    return number(cell.replace(point, "."))


def is_number(cell: str) -> bool:
    """With either decimal mark."""
    for decimal_comma in (False, True):
        try:
            return bool(cell) and value_of(cell, decimal_comma) is not None
        except ValueError:
            continue
    return False


def is_row(cells: list[str]) -> bool:
    """Whether there are enough numbers for a momentum."""
    numbers = filter(is_number, cells)
    return all(next(numbers, None) for _ in range(3))
