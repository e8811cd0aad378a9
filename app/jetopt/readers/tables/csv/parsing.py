"""Parses the rows of a text table, and tells a damaged row from a file of another format."""

import contextlib
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from jetopt.readers.arrow import from_numpy, to_mask, to_numpy
from jetopt.readers.faults import BadLine, caution, quoted
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.tables.csv.cells import (
    cells_of,
    is_comment,
    is_number,
    is_row,
    matching,
    value_of,
)
from jetopt.readers.tables.csv.dialect import Dialect, not_a_table
from jetopt.readers.tables.csv.lines import Lines
from jetopt.readers.tables.rows import BadColumns
from jetopt_core.arrays import Indices

LINES_COMPARED = 2000  # After a bad line, to see whether more are like it.
SCIENTIFIC = re.compile(r"(?i)[-+]?\d(?:[.,](\d*))?e\+?(\d+)")
SPREADSHEET_EXPONENT = 11  # From here on, spreadsheets show and save only six digits.


class RowParser:
    def __init__(self, file: InputFile, dialect: Dialect, numbered: str | None):
        self._file = file
        self._dialect = dialect
        self._numbered = numbered  # The column of event numbers.
        self._places = {name: place for place, name in enumerate(dialect.columns)}
        self._min_width = 1 + max(
            at for name, at in self._places.items() if not name.startswith("#")
        )

    def parse(
        self, lines: Lines, places: Indices, columns: Sequence[str], begins_table: bool
    ) -> tuple[dict[str, Any], BadLine | None]:
        """Parse the lines at `places`, up to the first bad one. Its `line` indexes `places`."""
        rows = (
            lines.array if len(places) == len(lines.array) else lines.array.take(from_numpy(places))
        )
        if b"#" in lines.text:  # A remark at the end of a row.
            rows = pc.replace_substring_regex(rows, r'\s+#\s[^"]*$', "")
        fault = None
        while True:
            try:
                sound = rows if fault is None else rows[: fault.line]
                values = self._columns(sound, columns, b'"' in lines.text)
            except BadLine as bad:
                fault = bad
                continue
            if fault is not None and self._is_other_format(rows, fault.line, begins_table):
                line = lines.number_of(places[fault.line])
                raise not_a_table(self._file, f"at line {line:,}, {fault.reason}")
            return values, fault

    def note_rows_in_comments(self, comments: Any) -> None:
        """Warn of a comment that may be a row whose first cell is a name that begins with #."""
        doubtful = np.flatnonzero(matching(comments, r'^[\s"]*#[A-Za-z].*\d'))[:10]
        for line in comments.take(from_numpy(doubtful)).to_pylist():
            cells = cells_of(line, self._dialect.delimiter)
            if (
                len(cells) == len(self._places)
                and is_row(cells)
                and line not in self._dialect.preamble
            ):
                caution(
                    f"{self._file}: lines that begin with # are left out as comments, though some "
                    "look like rows. If they are particles, remove the #."
                )
                return

    def _columns(self, rows: Any, columns: Sequence[str], quotes: bool) -> dict[str, Any]:
        delimiter = self._dialect.delimiter
        if quotes and to_mask(pc.match_substring(rows, '"')).any():
            split = [cells_of(row, delimiter) for row in rows.to_pylist()]
            cells = pa.array(split, pa.list_(pa.large_string()))
        elif delimiter == " ":
            cells = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(rows))
        else:
            cells = pc.split_pattern(rows, delimiter)
        offsets = to_numpy(cells.offsets).astype(np.int64)
        widths = np.diff(offsets)
        flat = cells.values
        for row in np.flatnonzero(widths != len(self._places)).tolist():
            extra = flat[offsets[row] + self._min_width : offsets[row + 1]].to_pylist()
            if widths[row] < self._min_width or "".join(extra).strip():  # Empty ones are harmless.
                found = f"{quoted(rows[row].as_py())} has {widths[row]}"
                raise BadLine(row, f"a row needs {self._min_width} values, but {found}")
        return {
            name: self._numbers(name, flat.take(from_numpy(offsets[:-1] + self._places[name])))
            for name in columns
        }

    def _numbers(self, name: str, cells: Any) -> Any:
        cells = pc.ascii_trim_whitespace(cells)
        comma = self._dialect.decimal_comma
        whole = name == self._numbered  # Event numbers may be too long for a float.
        with contextlib.suppress(pa.ArrowInvalid):
            if whole:
                return to_numpy(cells.cast(pa.int64()))
            if not comma:
                return to_numpy(cells.cast(pa.float64()))
            if not to_mask(pc.match_substring(cells, ".")).any():
                return to_numpy(pc.replace_substring(cells, ",", ".").cast(pa.float64()))
        encoded = cells.dictionary_encode()  # In the order in which they first come.
        codes = to_numpy(encoded.indices)
        values = np.empty(len(encoded.dictionary))
        for code, cell in enumerate(encoded.dictionary.to_pylist()):
            try:
                values[code] = value_of(cell, comma)
            except ValueError:
                mark = "decimal commas" if comma else "decimal points"
                reason = f"{quoted(cell)} in column {name} is not a number (the file has {mark})"
                raise BadLine(int(np.argmax(codes == code)), reason) from None
            if whole and not values[code].is_integer():
                reason = f"{quoted(cell)} is not an event number"
                raise BadLine(int(np.argmax(codes == code)), reason)
            if whole and _is_rounded(cell):
                raise BadColumns(
                    f"the event number {quoted(cell)} has lost digits, as when a spreadsheet "
                    "rounds it, so that events would merge. Export the column with all its digits"
                )
        return values[codes]

    def _is_other_format(self, rows: Any, bad: int, begins_table: bool) -> bool:
        """Whether a line that is not a row was written on purpose, so that the file is no table.

        Damage leaves one row cut or garbled. Another format has lines of words, or several lines of
        the same odd shape.
        """
        delimiter = self._dialect.delimiter

        def shape(line: str) -> tuple[bool, ...]:
            return tuple(map(is_number, cells_of(line.rstrip(" \t,;|"), delimiter)))

        line, *later = rows[bad : bad + LINES_COMPARED].to_pylist()
        own = shape(line)
        has_header = self._dialect.header is not None
        if not line.replace("\t", "").isprintable():
            return False
        if has_header and len(cells_of(line, delimiter)) == len(self._places):
            return False
        if begins_table and bad == 0 and not has_header:
            return True
        if re.match(r"\W*[^\W\d]{3}", line) and (
            later or bad == 0 or shape(rows[bad - 1].as_py())[0]
        ):
            return True
        titles = [title for title in self._dialect.preamble if not is_comment(title)]
        others = list(map(shape, later))
        misfits = sum(len(other) != len(self._places) for other in others)
        return own in others or own in map(shape, titles) or misfits > 1


def _is_rounded(cell: str) -> bool:
    """Whether an event number has lost digits, as 1.23457E+11 has.

    R's 1e+05 is exact, and so is NumPy's 1.230000000000000000e+02.
    """
    found = SCIENTIFIC.fullmatch(cell)
    if found is None:
        return False
    decimals = len(found[1] or "")
    exponent = int(found[2])
    return exponent > decimals and (exponent >= SPREADSHEET_EXPONENT or decimals >= 3)
