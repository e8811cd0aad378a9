"""Text columns and CSV, with a row for each particle, or a wide row for each event."""

import contextlib
import itertools
import re
from collections.abc import Generator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from jetopt.readers.arrow import from_numpy, to_mask
from jetopt.readers.columns import spellings
from jetopt.readers.columns.schema import Schema
from jetopt.readers.columns.units import ENERGIES, split_unit
from jetopt.readers.faults import BadLine
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.opening.streams import head
from jetopt.readers.options import ReadOptions
from jetopt.readers.tables.csv import blank_lines
from jetopt.readers.tables.csv.cells import COMMENT, ROW_WITH_HASH, is_comment, matching
from jetopt.readers.tables.csv.dialect import sniff
from jetopt.readers.tables.csv.lines import Lines, whole_lines, without_inner_breaks
from jetopt.readers.tables.csv.parsing import RowParser
from jetopt.readers.tables.csv.sections import Sections, opening_line
from jetopt.readers.tables.grouping import SECTION, event_starts
from jetopt.readers.tables.rows import ColumnValues, Rows, particles_of
from jetopt.readers.tables.table_source import TableSource
from jetopt_core.arrays import Indices, Mask

HEAD_BYTES = 1 << 18
HEAD_LINES = 400
BLANK = r"^[\s\x{a0},;|\"]*$|^[\s|+:=-]*$"  # Also a spreadsheet's empty row, and a rule.
MARKER = r"(?i)^\s*((#|//|%|!)\W*(new\W+|begin\W+)?(event|evt)\W*\d*|#\s*end|(event|evt)\W+\d+)\W*$"
NO_ROW = rf"{COMMENT}|{BLANK}|^\s*(?i:event|evt)\W+\d+\W*$"
MAY_DESCRIBE_COLUMNS = r"(?i)p_?[xt]|\bx\b|\b[kmgt]?ev\b|deg"


class TextSource(TableSource):
    format = "text columns"

    def __init__(self, file: InputFile, options: ReadOptions):
        super().__init__(file, options)
        with self._faults_named():
            self._dialect = dialect = sniff(file, _first_lines(file), options)
        by_column, others, _ = dialect.units
        stated = {**(dict.fromkeys(dialect.columns, others) if others else {}), **by_column}
        schema = Schema(file, dict.fromkeys(dialect.columns, 0), options, stated)
        self._momenta = momenta = schema.choose()[1][0]
        self._numbered = schema.about_event(spellings.EVENT_NUMBER, 0, momenta.name)
        self._parser = RowParser(file, dialect, self._numbered)
        # The columns that a comment about units is about.
        self._unitless = {
            name
            for coordinate, column in momenta.momentum.items()
            for name in schema.series.get(column, [column])
            if coordinate in ENERGIES and not (split_unit(name)[1] or name in by_column)
        }
        self._blank_lines = "ignore" if self._numbered or schema.series else options.blank_lines
        self._divided = self._blank_lines == "events"  # By lines between the rows.
        if self._blank_lines is None:
            with self._faults_named():
                self._settle_blank_lines()
        self._prepare(schema, None)
        if self._numbered is None and not schema.series and self._divided:
            self.understood["event"] = "by the lines between the rows"
        if dialect.header is None and options.order is None:
            self.understood["columns"] = f"{', '.join(self._momenta.columns)}, by the numbers"

    def _settle_blank_lines(self) -> None:
        """Decide from the first rows whether blank lines and comments separate events."""
        samples = []
        for self._blank_lines in ("ignore", "events"):
            samples.append(self._sample([*self._momenta.columns, SECTION], 1))
        marked, spaced = (event_starts(sample, [SECTION]) for sample in samples)
        self._blank_lines = "ignore" if len(marked) > 1 else None
        if len(marked) == 1 and len(spaced) > 1:
            offsets = np.append(spaced, len(samples[1]))
            lists = {
                name: replace(one, offsets=offsets) for name, one in samples[1].columns.items()
            }
            groups = particles_of(lists, self._momenta, "final")
            separate = blank_lines.separate_events(self.file, groups)
            self._blank_lines = "events" if separate else "ignore"
        self._divided = len(marked) > 1 or self._blank_lines == "events"

    def _event_keys(self) -> list[str]:
        return [*super()._event_keys(), SECTION]

    def _rows(
        self, columns: Sequence[str], start: int, stop: int | None, size: int
    ) -> Generator[Rows, None, None]:
        sections = Sections(self.file, self._dialect, self.options)
        row_groups = blank_lines.RowGroups(self.file, self._blank_lines)
        wanted = [name for name in columns if name != SECTION]
        done = 0
        with contextlib.closing(self._body(HEAD_BYTES if stop else None)) as pieces:
            for lines in pieces:
                is_non_row, is_marker = self._classify(lines)
                notes, fault = self._notes(lines, is_non_row, sections)
                places = np.flatnonzero(~is_non_row[: None if fault is None else fault.line])
                values, bad = self._parser.parse(lines, places, wanted, begins_table=done == 0)
                if bad is not None:
                    fault = BadLine(places[bad.line], bad.reason)
                    places = places[: bad.line]
                before = np.searchsorted(places, list(notes)).tolist()
                joins, divisors = sections.follow(
                    zip(before, notes.values(), strict=True), len(places)
                )
                for name in self._unitless.intersection(values) if divisors is not None else ():
                    values[name] = values[name] / divisors
                if self._numbered is None:
                    values[SECTION] = row_groups.groups(is_non_row, is_marker, places)
                elif SECTION in columns and len(places):
                    values[SECTION] = sections.numbered(joins, values[self._numbered])
                if len(places):
                    read = {name: ColumnValues(one) for name, one in values.items()}
                    yield Rows(done, read, lines.progress)
                if fault is not None:
                    raise BadLine(lines.number_of(fault.line), fault.reason)
                done += len(places)
        sections.finish()

    def _body(self, size: int | None) -> Generator[Lines, None, None]:
        """The lines from the first row on."""
        left = len(self._dialect.preamble)
        with contextlib.closing(whole_lines(self.file, size, opening_line(self._dialect))) as text:
            for lines in text:
                if left < len(lines.array):
                    yield lines._replace(array=lines.array[left:], first=lines.number_of(left))
                left = max(0, left - len(lines.array))

    def _classify(self, lines: Lines) -> tuple[Mask, Mask]:
        """Which lines are not rows, and which of those say that an event begins or ends."""
        is_non_row = matching(lines.array, NO_ROW)
        for line in {line.strip() for line in self._dialect.preamble if not is_comment(line)}:
            if re.search("[^\\W\\d]", line) and line.encode() in lines.text:
                is_non_row |= self._repeats(lines.array, line)
        is_marker = np.zeros_like(is_non_row)
        places = np.flatnonzero(is_non_row)
        others = lines.array.take(from_numpy(places))
        is_marker[places] = matching(others, MARKER)
        is_non_row[places] = ~matching(others, ROW_WITH_HASH)
        return is_non_row, is_marker

    def _repeats(self, lines: Any, line: str) -> Mask:
        """Where a title or the header comes again."""
        if line == self._dialect.header:
            return to_mask(pc.match_substring(lines, line))
        if any(map(str.isdigit, line)):  # It may be the header of an event in some other format.
            return np.zeros(len(lines), bool)
        return to_mask(pc.equal(pc.ascii_trim_whitespace(lines), pa.scalar(line, lines.type)))

    def _notes(
        self, lines: Lines, is_non_row: Mask, sections: Sections
    ) -> tuple[dict[int, str], BadLine | None]:
        """The lines between rows that may give units or a header, up to a contradictory one."""
        places: Indices = np.flatnonzero(is_non_row)
        if not len(places):
            return {}, None
        others = lines.array.take(from_numpy(places))
        self._parser.note_rows_in_comments(others)
        matters = matching(others, MAY_DESCRIBE_COLUMNS)
        if header := self._dialect.header or opening_line(self._dialect):
            matters |= to_mask(pc.match_substring(others, header))
        texts = lines.array.take(from_numpy(places[matters])).to_pylist()
        notes: dict[int, str] = {}
        checked = set()
        for place, text in zip(places[matters].tolist(), texts, strict=True):
            if text not in checked:
                try:
                    sections.check(text, place)
                except BadLine as fault:
                    return notes, fault
                checked.add(text)
            notes[place] = text
        return notes, None


def _first_lines(file: InputFile) -> list[str]:
    """The file's lines, as far as the first HEAD_LINES that are not comments."""
    start = head(file, HEAD_BYTES)
    text = start.text if start.last else start.text[: start.text.rfind(b"\n") + 1]
    text = without_inner_breaks(text, last=True)[0]
    lines = text.decode(errors="replace").replace("\0", "?").split("\n")
    rows = (at for at, line in enumerate(lines) if not is_comment(line))
    last = max(itertools.islice(rows, HEAD_LINES), default=len(lines))
    return lines[: last + 1]
