"""How a text table is written, from a look at its first lines."""

import collections
import csv
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from jetopt.readers.columns import spellings
from jetopt.readers.columns.unnamed import column_names, distinct
from jetopt.readers.faults import quoted
from jetopt.readers.numerals import number
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.options import UNITS, ReadOptions
from jetopt_core import InputError

COMMENT = r"^[\s\"]*(#|//|%|!|```)"
FAILED_CELL = (
    r"^[\s\"]*#(N/A|[A-Z/0]{3,6}[!?]|#{2,}\"?[,;\t]\s*\"?-?\d)"  # A spreadsheet's, no comment.
)
DELIMITERS = (";", "\t", "|", ",", " ")  # The last stands for any run of white space.
NO_VALUE = {"", "na", "n/a", "#n/a", "null", "none"}
GROUPED = re.compile(r"[-+−]?[1-9]\d{0,2}([,.'’ ])\d{3}(\1\d{3})*([,.]\d*)?")
# Not a quantity such as `13 TeV`, or `energy in TeV: 6.8`.
STATED_UNIT = re.compile(
    r"(?i)(?:\bunits?\b\D{0,20}?|\bin\s+|[\[(])\b([kmgt]?ev)\b(?![\])\s]*[:=]\s*\d)"
)
OTHER_QUANTITY = re.compile(r"(?i)(\b(beam|collision|sqrt|cent(re|er).of|cut|threshold)|√)[^,;]*")
UNIT_CELL = re.compile(r"(?i)[\[(]?([kmgt]?ev)(/c(\^?2|²)?)?[\])]?")


@dataclass(frozen=True)
class Dialect:
    delimiter: str
    decimal_comma: bool
    columns: Sequence[str]
    header: str | None  # The line, which comes again where files were joined.
    skipped: int  # Lines before the first row.
    units: str | None  # As a title or a comment states them.

    def is_other_header(self, line: str) -> bool:
        """Whether a comment names the columns anew, in another order or unit."""
        theirs, ours = (_header_cells(one, self.delimiter) for one in (line, self.header or ""))
        alike = [(spellings.split(cell), spellings.per_gev(cell)) for cell in theirs] == [
            (spellings.split(cell), spellings.per_gev(cell)) for cell in ours
        ]
        return len(theirs) == len(ours) and spellings.has_momenta(theirs) and not alike


def is_comment(line: str) -> bool:
    return bool(re.match(COMMENT, line)) and not re.match(FAILED_CELL, line)


def cells_of(line: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        line = " ".join(line.split())
    cells = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip().strip("'") for cell in cells]


def value_of(cell: str, decimal_comma: bool) -> float:
    """A number as a person or a spreadsheet writes it."""
    point = "," if decimal_comma else "."
    cell = " ".join(cell.split()).strip("'")
    if cell.lower() in NO_VALUE:
        return np.nan
    if (grouped := GROUPED.fullmatch(cell)) and grouped[1] != point:
        cell = cell.replace(grouped[1], "")
    if decimal_comma and "." in cell:
        raise ValueError(cell)
    return number(cell.replace(point, "."))


def sniff(file: InputFile, lines: Sequence[str], options: ReadOptions) -> Dialect:
    """`lines` are the first of the file."""
    filled = {at: line for at, line in enumerate(lines) if line.strip() and not is_comment(line)}
    delimiter = max(DELIMITERS, key=lambda mark: _score(list(filled.values())[-200:], mark))
    table = {at: cells_of(line, delimiter) for at, line in filled.items()}
    numeric = {at: cells for at, cells in table.items() if _is_row(cells)}
    if not numeric:
        if any(spellings.has_momenta(re.split(r"[\s,;|#]+", line)) for line in lines[:50]):
            raise InputError(f"{file} has a header but no particles.")
        raise InputError(
            f"{file} is not an event file that jetopt knows: it has no HepMC, HEPEVT or Les "
            f"Houches header, and no rows of numbers. It begins {quoted(''.join(lines[:3]))}."
        )
    width = collections.Counter(map(len, numeric.values())).most_common(1)[0][0]
    # A title may hold numbers, but a row that is merely damaged must not pass for one.
    first = min(at for at, row in numeric.items() if len(row) == width or all(map(_is_number, row)))
    header, columns = _header(
        file,
        lines[:first],
        delimiter,
        next(r for r in numeric.values() if len(r) == width),
        options,
    )
    for at in range(0 if header is None else header + 1, first):
        cells = table.get(at, ())
        numbers, filled_cells = list(filter(_is_number, cells)), sum(map(bool, cells))
        if (len(cells) > 2 and 2 * len(numbers) >= filled_cells > 0) or (
            len(numbers) == filled_cells and "." in "".join(numbers)
        ):
            first = at
            break
    rows = [cells for at, cells in numeric.items() if at >= first and len(cells) == width]
    used = [
        i for i in range(width) if not columns or options.renamed or spellings.split(columns[i])
    ]
    decimal_comma = _has_decimal_commas(file, [row[i] for row in rows for i in used], delimiter)
    if columns is None or options.order is not None:
        columns = _unnamed(file, rows, decimal_comma, options)
    else:
        columns = _with_unit_row(columns, lines[(header or 0) + 1 : first], delimiter)
        _require_distinct(file, columns)
    with_units = [name for name in columns if spellings.per_gev(name)]
    titles = [line for at, line in enumerate(lines[:first]) if at != header or not with_units]
    units = None if any(map(spellings.split, with_units)) else _stated_units(file, titles, options)
    repeated = None if header is None else lines[header].strip()
    return Dialect(delimiter, decimal_comma, distinct(columns), repeated, first, units)


def _stated_units(file: InputFile, titles: Sequence[str], options: ReadOptions) -> str | None:
    remarks = (OTHER_QUANTITY.sub("", line) for line in titles)
    stated = {UNITS[unit.lower()] for line in remarks for unit in STATED_UNIT.findall(line)}
    if len(stated) > 1 and options.units is None:
        raise InputError(
            f"{file} speaks of {' and '.join(sorted(stated))}. Say which the momenta are in with "
            "--units (units= in Python)."
        )
    return stated.pop() if len(stated) == 1 else None


def _is_number(cell: str) -> bool:
    for decimal_comma in (False, True):
        try:
            return bool(cell) and value_of(cell, decimal_comma) is not None
        except ValueError:
            continue
    return False


def _is_row(cells: Sequence[str]) -> bool:
    return sum(map(_is_number, cells)) >= 3


def _score(lines: Sequence[str], delimiter: str) -> tuple[int, int]:
    """Rows of numbers that have one length, and how cleanly: `1,5 2,5 3,5` is not cut at commas."""
    rows = [cells for line in lines if _is_row(cells := cells_of(line, delimiter))]
    widths = collections.Counter(map(len, rows))
    words = sum(not _is_number(cell) or " " in cell for row in rows for cell in row if cell)
    # Cut at spaces, `1, 2, 3` would give the decimal commas `1,` and `2,`.
    words += sum(cell.endswith(",") for row in rows for cell in row)
    return max(widths.values(), default=0), -words


def _header_cells(line: str, delimiter: str) -> list[str]:
    line = re.sub(r"(?i)^\s*(#+|//|%|!)\s*((columns|fields|format)\s*:)?", "", line)
    if delimiter == " ":  # Keep `px [GeV]` together.
        line = re.sub(r"(?i)\s+(?=[\[(]([kmgt]?ev|rad))|\s*(?=/)|(?<=/)\s+", "", line)
    return cells_of(line, delimiter)


def _header(
    file: InputFile, lines: Sequence[str], delimiter: str, row: Sequence[str], options: ReadOptions
) -> tuple[int | None, list[str] | None]:
    """The last line before `row` that names momenta; failing that, one that tries to."""
    attempt: tuple[int | None, list[str] | None] = (None, None)
    filled = max(place + 1 for place, cell in enumerate(row) if cell)
    for at, line in reversed(list(enumerate(lines))):
        for mark in dict.fromkeys((delimiter, ",", " ")):
            cells = _header_cells(line, mark)
            while cells and not cells[-1]:
                cells.pop()
            if len(cells) > len(row) and (is_comment(line) or STATED_UNIT.search(line)):
                cells = _among_words(cells, len(row))
            spelt = [options.renamed.get(cell, cell) for cell in cells]
            if '"' in line and len(cells) == len(row) - 1 == filled - 1:  # R numbers its rows.
                cells.insert(0, "")
            known = sum(spellings.split(cell) is not None for cell in spelt)
            fits, padded = filled <= len(cells) <= len(row), cells + [""] * (len(row) - len(cells))
            if fits and spellings.has_momenta(spelt):
                return at, padded
            if mark != delimiter or attempt[0] is not None or options.order is not None:
                continue
            if spellings.has_momenta(spelt) and (not is_comment(line) or known == len(cells)):
                raise InputError(
                    f"{file}: the header {quoted(line)} has {len(cells)} names, but the rows have "
                    f"{len(row)} values. Name every column with --columns (columns= in Python)."
                )
            # A title may happen to have four words, and then the mass shell still decides.
            names_all = len(cells) == len(row) and (delimiter != " " or len(row) == 3)
            if fits and (known >= 2 or names_all) and not is_comment(line):
                attempt = (at, padded)
    return attempt


def _among_words(cells: list[str], width: int) -> list[str]:
    """The names in a sentence, such as `columns are px py pz m in GeV`, if they fit the rows."""
    named = [at for at, cell in enumerate(cells) if spellings.split(cell)]
    in_a_row = len(named) == width and named[-1] - named[0] == width - 1
    return [cells[at] for at in named] if in_a_row else cells


def _with_unit_row(columns: list[str], below: Sequence[str], delimiter: str) -> list[str]:
    for line in below:
        units = [UNIT_CELL.fullmatch(cell) for cell in _header_cells(line, delimiter)]
        if len(units) == len(columns) and any(units):
            return [
                f"{n} [{unit[1]}]" if unit else n for n, unit in zip(columns, units, strict=True)
            ]
    return columns


def _require_distinct(file: InputFile, columns: Sequence[str]) -> None:
    meanings = collections.Counter(filter(None, map(spellings.split, columns)))
    for (_, role), count in meanings.items():
        if count > 1 and role in ("px", "py", "pz", "e", "pt", "eta", "phi"):
            raise InputError(
                f"{file} has {count} columns for {role}. Name every column in order with "
                "--columns (columns= in Python), with _ for one to skip."
            )


def _has_decimal_commas(file: InputFile, cells: Sequence[str], delimiter: str) -> bool:
    marked = [cell for cell in cells if re.search("[,.]", cell) and _is_number(cell)]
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
    """Columns that are empty throughout, as after a closing delimiter, need no name."""
    used = [place for place in range(len(rows[0])) if any(row[place] for row in rows)]
    if options.order is not None and len(options.order) == len(rows[0]):
        return list(options.order)

    def value(cell: str) -> float:
        try:
            return value_of(cell, decimal_comma)
        except ValueError:
            return np.nan

    sample = np.array([[value(row[place]) for place in used] for row in rows])
    found = dict(zip(used, column_names(file, sample, options), strict=True))
    return [found.get(place, "") for place in range(len(rows[0]))]
