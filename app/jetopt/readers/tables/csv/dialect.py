"""How a text table is written, from a look at its first lines."""

import collections
import itertools
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from jetopt.readers.columns import spellings
from jetopt.readers.columns.unnamed import column_names, distinct
from jetopt.readers.faults import quoted
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.options import ReadOptions
from jetopt.readers.tables.csv.cells import cells_of, is_comment, is_number, is_row, value_of
from jetopt.readers.tables.csv.header import (
    find_header,
    names_momenta,
    require_distinct,
)
from jetopt.readers.tables.csv.remarks import StatedUnits, units_above
from jetopt_core import InputError

DELIMITERS = (";", "\t", "|", ",", " ")
SCORED_LINES = 200
SCORED_CHARACTERS = 20_000  # Wide rows need fewer lines.


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    decimal_comma: bool
    columns: Sequence[str]
    header: str | None
    preamble: Sequence[str]  # The lines before the first row. They recur in joined files.
    units: StatedUnits


def not_a_table(file: InputFile, why: str) -> InputError:
    return InputError(
        f"{file} is not an event file that jetopt knows, nor a plain table of particles: {why}. "
        "A plugin can add its format: see docs/how-to/write-a-reader.md."
    )


def sniff(file: InputFile, lines: Sequence[str], options: ReadOptions) -> Dialect:
    """Work out the delimiter, the decimal mark, the columns and the units from the first lines."""
    filled = {at: line for at, line in enumerate(lines) if line.strip() and not is_comment(line)}
    delimiter = _delimiter(list(filled.values()))
    table = {at: cells_of(line, delimiter) for at, line in filled.items()}
    numeric = {at: cells for at, cells in table.items() if is_row(cells)}
    if not numeric:
        if any(names_momenta(re.split(r"[\s,;|#]+", line)) for line in lines[:50]):
            raise InputError(f"{file} has a header but no particles.")
        raise not_a_table(
            file, f"it has no rows of numbers, and begins {quoted(''.join(lines[:3]))}"
        )
    width = collections.Counter(map(len, numeric.values())).most_common(1)[0][0]
    # A title may hold numbers, but a row that is merely damaged must not pass for one.
    first = min(at for at, row in numeric.items() if len(row) == width or all(map(is_number, row)))
    typical = next(row for row in numeric.values() if len(row) == width)
    header, columns = find_header(file, lines[:first], delimiter, typical, options)
    below_header = 0 if header is None else header + 1
    first = next((at for at in range(below_header, first) if _is_broken(table.get(at))), first)
    rows = [cells for at, cells in numeric.items() if at >= first and len(cells) == width]
    used = [at for at, name in enumerate(columns or ()) if spellings.split(name)]
    used = list(range(width)) if options.renamed or len(used) < 3 else used
    decimal_comma = _has_decimal_commas(file, [row[at] for row in rows for at in used], delimiter)
    if columns is None or options.order is not None:
        _require_one_width(file, {at: cells for at, cells in table.items() if at >= first}, width)
        columns = _unnamed(file, rows, decimal_comma, options)
    else:
        require_distinct(file, columns)
    columns = distinct(columns)
    header_line = None if header is None else lines[header].strip()
    units = units_above(file, lines[:first], header, columns, delimiter, options)
    return Dialect(delimiter, decimal_comma, columns, header_line, lines[:first], units)


def _delimiter(lines: Sequence[str]) -> str:
    """The delimiter that best fits the last lines, which are the least likely to be titles."""
    last = lines[: -SCORED_LINES - 1 : -1]
    before = itertools.accumulate(map(len, last), initial=0)
    last = [line for line, size in zip(last, before, strict=False) if size < SCORED_CHARACTERS]
    return max(DELIMITERS, key=lambda mark: _score(last, mark))


def _score(lines: Sequence[str], delimiter: str) -> tuple[int, int]:
    """How many rows of one length a delimiter gives, and minus how many cells are not numbers.

    The second keeps `1,5 2,5 3,5` from being cut at its commas.
    """
    rows = [cells for line in lines if is_row(cells := cells_of(line, delimiter))]
    widths = collections.Counter(map(len, rows))
    words = sum(not is_number(cell) or " " in cell for row in rows for cell in row if cell)
    # Cut at spaces, `1, 2, 3` would give the decimal commas `1,` and `2,`.
    words += sum(cell.endswith(",") for row in rows for cell in row)
    return max(widths.values(), default=0), -words


def _is_broken(cells: list[str] | None) -> bool:
    """Whether a line above the first good row is a damaged row rather than a title."""
    filled = list(filter(None, cells or ()))
    numbers = list(filter(is_number, filled))
    mostly_numbers = len(cells or ()) > 2 and 2 * len(numbers) >= len(filled) > 0
    return mostly_numbers or (numbers == filled and "." in "".join(numbers))


def _require_one_width(file: InputFile, table: Mapping[int, list[str]], width: int) -> None:
    """Refuse rows of differing lengths, before the user is asked to name their columns."""
    needed = max(
        at for row in table.values() if len(row) == width for at, one in enumerate(row) if one
    )
    odd = [at for at, cells in table.items() if len(cells) <= needed and is_row(cells)]
    if len(odd) > 1:
        lines = f"lines {odd[0] + 1} and {odd[1] + 1}"
        raise not_a_table(file, f"most lines have {width} values, but {lines} do not")


def _has_decimal_commas(file: InputFile, cells: Sequence[str], delimiter: str) -> bool:
    if not any("," in cell or cell.count(".") > 1 for cell in cells):
        return False
    marked = [cell for cell in cells if re.search("[,.]", cell) and is_number(cell)]
    # In 1,234 the comma may group thousands; in 0,234 and 1,23 and 1.234,5 it cannot.
    clear = [cell for cell in marked if not re.fullmatch(r"[-+−]?[1-9]\d{0,2}[,.]\d{3}", cell)]
    commas = sum(cell.rfind(",") > cell.rfind(".") and cell.count(",") == 1 for cell in clear)
    commas += sum(cell.count(".") > 1 for cell in clear)
    if not clear and delimiter != "," and (doubt := next((c for c in marked if "," in c), None)):
        raise InputError(
            f"{file}: the comma in {quoted(doubt)} may be a decimal mark or group thousands. "
            "Save the file with decimal points and no grouping."
        )
    return 2 * commas > len(clear)


def _unnamed(
    file: InputFile, rows: Sequence[Sequence[str]], decimal_comma: bool, options: ReadOptions
) -> list[str]:
    """Name the columns of a table without a header. One that is always empty needs no name."""
    used = [place for place in range(len(rows[0])) if any(row[place] for row in rows)]
    if options.order is not None and (len(options.order) == len(rows[0]) or options.repeats):
        return list(column_names(file, np.empty((0, len(rows[0]))), options))

    def value(cell: str) -> float:
        try:
            return value_of(cell, decimal_comma)
        except ValueError:
            return np.nan

    sample = np.array([[value(row[place]) for place in used] for row in rows])
    found = dict(zip(used, column_names(file, sample, options), strict=True))
    return [found.get(place, "") for place in range(len(rows[0]))]
