"""Text tables that were joined with `cat`. Each original file is a section, with its own units."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from jetopt.readers.columns import spellings
from jetopt.readers.columns.units import ANGLES, split_unit
from jetopt.readers.faults import BadLine, caution, quoted
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.options import PER_GEV, ReadOptions
from jetopt.readers.tables.csv.dialect import Dialect
from jetopt.readers.tables.csv.header import is_other_header
from jetopt.readers.tables.csv.remarks import is_statement, says_degrees, stated_unit, unit_row
from jetopt_core.arrays import Floats, Indices


def opening_line(dialect: Dialect) -> str | None:
    """The first line that has letters, which every joined file is taken to begin with."""
    lettered = (line for line in dialect.preamble if any(map(str.isalpha, line)))
    return next(map(str.strip, lettered), None)


class Sections:
    """Follows the lines between the rows, through one pass over a file."""

    def __init__(self, file: InputFile, dialect: Dialect, options: ReadOptions):
        self._file = file
        self._dialect = dialect
        self._given = options.units
        self._join_line = dialect.header or opening_line(dialect)
        self._first_unit = self._unit = dialect.units.others or options.units or "GeV"
        self._in_radians = any(
            spellings.role_of(name) in ANGLES
            and "deg" not in (split_unit(name)[1], dialect.units.by_column.get(name))
            for name in dialect.columns
        )
        self._open: list[str] = []  # The lines since the last row.
        self._settled: dict[tuple[str, ...], str | None] = {}
        self._section = 0
        self._first_number: Any = None  # The first event number of the current section.
        self._last_number: Any = None

    def check(self, line: str, number: int) -> None:
        """Raise BadLine if a comment describes the columns otherwise than the header did."""
        dialect = self._dialect
        if line in dialect.preamble:
            return
        if is_other_header(line, dialect.header or "", dialect.delimiter):
            raise BadLine(number, f"the header {quoted(line)} differs from the first")
        if (self._in_radians and says_degrees([line])) or unit_row(
            line, dialect.columns, dialect.delimiter
        ):
            raise BadLine(number, f"the units {quoted(line)} differ from the first")

    def follow(
        self, notes: Iterable[tuple[int, str]], rows: int
    ) -> tuple[list[int], Floats | None]:
        """Take in the lines between the next `rows` rows, each with the row that it comes before.

        Returns the rows at which a section begins, and what to divide each row's momenta by to have
        them in the first section's unit (None if that is 1 for all).
        """
        before: dict[int, list[str]] = {0: self._open} if self._open else {}
        for row, line in notes:
            before.setdefault(row, []).append(line)
        self._open = before.pop(rows, [])
        joins = []
        starts = [0]
        units = [self._unit]
        for row, lines in before.items():
            is_join = self._join_line is not None and any(self._join_line in line for line in lines)
            joins += [row] * is_join
            if (unit := self._unit_after(tuple(lines), is_join)) != self._unit:
                self._unit = unit
                starts.append(row)
                units.append(unit)
        if set(units) == {self._first_unit}:
            return joins, None
        divisors = [PER_GEV[unit] / PER_GEV[self._first_unit] for unit in units]
        return joins, np.repeat(divisors, np.diff([*starts, rows]))

    def finish(self) -> None:
        """Warn of a unit that is stated only below the last row."""
        if (unit := self._unit_after(tuple(self._open), is_join=False)) != self._unit:
            caution(
                f"{self._file} is read in {self._unit}, but says {unit} after its last row. "
                "If that holds, move the line above the rows."
            )

    def numbered(self, joins: list[int], numbers: Any) -> Indices:
        """The section of each row, from its event number."""
        begins = np.zeros(len(numbers), np.int64)
        if self._first_number is None:
            self._first_number = numbers[0]
        for row in joins:
            previous = numbers[row - 1] if row else self._last_number
            # A table that was written in chunks may repeat its header in the middle of an event.
            if numbers[row] == previous != self._first_number:
                caution(
                    f"{self._file}: an event has rows on both sides of a second header, and is "
                    "read as one. If they are two, give them different numbers."
                )
            else:
                begins[row] = 1
                self._first_number = numbers[row]
        sections = self._section + np.cumsum(begins)
        self._section = int(sections[-1])
        self._last_number = numbers[-1]
        return sections

    def _unit_after(self, lines: tuple[str, ...], is_join: bool) -> str:
        if lines not in self._settled:
            # Except at a join, a vague remark is more likely about something else.
            remarks = lines if is_join else filter(is_statement, lines)
            remarks = remarks if self._dialect.units.obeys_remarks else ()
            self._settled = {lines: stated_unit(self._file, remarks, self._given)}
        if (unit := self._settled[lines]) is not None:
            return unit
        if is_join and self._given is not None:
            return self._given
        if is_join and self._unit != "GeV":
            caution(
                f"{self._file} has a second header that states no unit. Its rows are read in "
                f"{self._unit}, like those before. If that is wrong, read the files one by one."
            )
        return self._unit
