"""Text columns and CSV, with a row for each particle."""

import contextlib
import re
from collections.abc import Generator, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from jetopt.readers.arrow import from_numpy, to_numpy
from jetopt.readers.columns import spellings
from jetopt.readers.columns.schema import Schema
from jetopt.readers.faults import BadLine, quoted
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.opening.streams import head, pieces
from jetopt.readers.options import ReadOptions
from jetopt.readers.tables import blank_lines
from jetopt.readers.tables.csv_dialect import (
    COMMENT,
    FAILED_CELL,
    cells_of,
    is_comment,
    sniff,
    value_of,
)
from jetopt.readers.tables.grouping import event_starts
from jetopt.readers.tables.rows import ColumnValues, Rows, particles_of
from jetopt.readers.tables.table_source import TableSource

HEAD_BYTES, HEAD_LINES, MAX_LINE_BYTES = 1 << 18, 400, 1 << 24
BLANK = r"^[\s\x{a0},;|\"]*$|^[\s|+:=-]*$"  # Also a spreadsheet's empty row, and a rule.
MARKER = r"(?i)^\s*((#|//|%|!)\W*(new\W+|begin\W+)?(event|evt)\W*\d*|#\s*end|(event|evt)\W+\d+)\W*$"
GROUP = "\0group"  # The column that counts the breaks between events.


class TextSource(TableSource):
    format = "text columns"

    def __init__(self, file: InputFile, options: ReadOptions):
        super().__init__(file, options)
        start = head(file, HEAD_BYTES)
        lines = start.text.decode(errors="replace").replace("\0", "?").split("\n")
        lines = [line[:10_000] for line in (lines if start.last else lines[:-1])]
        rows = [at for at, line in enumerate(lines) if not is_comment(line)][:HEAD_LINES]
        with self._faults_named():
            self._dialect = sniff(file, lines[: max(rows, default=len(lines)) + 1], options)
        options = replace(options, units=self._dialect.units or options.units)
        schema = Schema(file, dict.fromkeys(self._dialect.columns, 0), options)
        self._numbered = schema.about_event(spellings.EVENT_NUMBER)
        self._gaps = "ignore" if self._numbered else options.blank_lines
        if self._gaps is None:
            with self._faults_named():
                self._settle_gaps(schema)
        self._adopt(schema, None)

    def _settle_gaps(self, schema: Schema) -> None:
        which = replace(schema.choose()[1][0], pdg=None, status=None, charge=None)
        samples = []
        for self._gaps in ("ignore", "events"):
            samples.append(self._sample([*which.columns, GROUP], 1))
        marked, spaced = (event_starts(sample, [GROUP]) for sample in samples)
        self._gaps = "ignore" if len(marked) > 1 else None
        if len(marked) == 1 and len(spaced) > 1:
            columns = samples[1].columns
            offsets = np.append(spaced, len(columns[GROUP].values))
            lists = {name: ColumnValues(column.values, offsets) for name, column in columns.items()}
            groups = particles_of(lists, which, "final", False)
            self._gaps = "events" if blank_lines.separate_events(self.file, groups) else "ignore"

    def _event_keys(self, schema: Schema) -> list[str]:
        return super()._event_keys(schema) or [GROUP]

    def _rows(
        self, columns: Sequence[str], start: int, stop: int | None, size: int
    ) -> Generator[Rows, None, None]:
        rows, groups, last_gaps = 0, 0, None
        gap_count = 0
        for line, lines, progress in self._lines(HEAD_BYTES if stop else None):
            is_gap, is_marker = self._classify(lines)
            places = np.flatnonzero(~is_gap)
            breaks = np.cumsum(is_gap if self._gaps == "events" else is_marker)
            if self._gaps is None and len(places):  # None were seen where the file begins.
                passed = gap_count + np.cumsum(is_gap)[places]
                if passed[-1] != (passed[0] if last_gaps is None else last_gaps):
                    raise blank_lines.unsettled(self.file)
                last_gaps = passed[-1]
            gap_count += int(is_gap.sum())
            fault = self._other_header(lines, is_gap, line)
            if fault is not None:
                places = places[places < fault.line - line]
            body = lines.take(from_numpy(places))
            while True:
                try:
                    read = self._parse(body, columns)
                    break
                except BadLine as bad:  # Its line is a place in `body`.
                    body, fault = (
                        body[: bad.line],
                        BadLine(line + int(places[bad.line]), bad.reason),
                    )
            read[GROUP] = ColumnValues(groups + breaks[places[: len(body)]])
            if len(body):
                yield Rows(rows, read, progress)
            if fault is not None:
                raise fault
            rows, groups = rows + len(body), groups + int(breaks[-1])

    def _lines(self, size: int | None) -> Iterator[tuple[int, Any, float]]:
        """Whole lines after the header, with the number of the first."""
        held, line = b"", 1
        for piece in pieces(self.file, size):
            text = held + piece.text
            cut = len(text) if piece.last and not piece.fault else text.rfind(b"\n") + 1
            text, held = text[:cut], text[cut:]
            if not text.isascii():  # Only the numbers matter, so any code page will do.
                text = re.sub("[\xa0\u202f\u2009]", " ", text.decode(errors="replace")).encode()
            ends = np.flatnonzero(np.frombuffer(text, np.uint8) == ord("\n")) + 1
            edges = np.unique(np.concatenate([[0], ends, [len(text)]]))
            buffers = [None, pa.py_buffer(edges), pa.py_buffer(text)]
            lines = pa.Array.from_buffers(pa.large_string(), len(edges) - 1, buffers)
            skipped = min(len(lines), max(0, self._dialect.skipped + 1 - line))
            if skipped < len(lines):
                yield line + skipped, pc.ascii_rtrim(lines[skipped:], "\n"), piece.progress
            line += len(lines)
            if piece.fault or len(held) > MAX_LINE_BYTES:
                raise BadLine(line, piece.fault or "the line does not end within 16 MB")

    def _classify(self, lines: Any) -> tuple[Any, Any]:
        """Which lines are not rows, and which of those say that an event begins or ends."""
        is_gap = _matches(lines, f"{COMMENT}|{BLANK}|^\\s*(?i:event|evt)\\W+\\d+\\W*$")
        if self._dialect.header is not None:
            header = pc.match_substring(lines, self._dialect.header)
            is_gap |= _mask(header)
        is_marker = np.zeros_like(is_gap)
        places = np.flatnonzero(is_gap)
        others = lines.take(from_numpy(places))
        is_marker[places], is_gap[places] = _matches(others, MARKER), ~_matches(others, FAILED_CELL)
        return is_gap, is_marker

    def _other_header(self, lines: Any, is_gap: Any, first: int) -> BadLine | None:
        """Where tables with different headers were joined, and the headers are comments."""
        places = np.flatnonzero(is_gap)
        comments = lines.take(from_numpy(places))
        places = places[_matches(comments, r"(?i)p_?[xt]|\bx\b")]
        texts = lines.take(from_numpy(places)).to_pylist()
        for text in filter(self._dialect.is_other_header, dict.fromkeys(texts)):
            reason = f"the header {quoted(text)} differs from the first"
            return BadLine(first + int(places[texts.index(text)]), reason)
        return None

    def _parse(self, lines: Any, columns: Sequence[str]) -> dict[str, ColumnValues]:
        delimiter, order = self._dialect.delimiter, self._dialect.columns
        if _mask(pc.match_substring(lines, "#")).any():  # A remark at the end of a row.
            lines = pc.replace_substring_regex(lines, r'\s+#\s[^"]*$', "")
        if _mask(pc.match_substring(lines, '"')).any():
            rows = [cells_of(line, delimiter) for line in lines.to_pylist()]
            cells = pa.array(rows, pa.list_(pa.large_string()))
        elif delimiter == " ":
            cells = pc.ascii_split_whitespace(pc.ascii_trim_whitespace(lines))
        else:
            cells = pc.split_pattern(lines, delimiter)
        offsets = to_numpy(cells.offsets).astype(np.int64)
        widths, flat = np.diff(offsets), cells.values
        named = max(place + 1 for place, name in enumerate(order) if not name.startswith("#"))
        for row in np.flatnonzero(
            widths != len(order)
        ).tolist():  # Empty cells at the end are harmless.
            extra = flat[offsets[row] + named : offsets[row + 1]].to_pylist()
            if widths[row] < named or "".join(extra).strip():
                found = f"{quoted(lines[row].as_py())} has {widths[row]}"
                raise BadLine(row, f"a row needs {named} values, but {found}")
        wanted = [name for name in columns if name != GROUP]
        texts = (flat.take(from_numpy(offsets[:-1] + order.index(name))) for name in wanted)
        return {
            name: ColumnValues(self._numbers(name, one))
            for name, one in zip(wanted, texts, strict=True)
        }

    def _numbers(self, name: str, cells: Any) -> Any:
        cells, comma = pc.ascii_trim_whitespace(cells), self._dialect.decimal_comma
        whole = name == self._numbered  # Event numbers may be too long for a float.
        with contextlib.suppress(pa.ArrowInvalid):
            if whole:
                return to_numpy(cells.cast(pa.int64()))
            if not comma:
                return to_numpy(cells.cast(pa.float64()))
            if not _mask(pc.match_substring(cells, ".")).any():
                return to_numpy(pc.replace_substring(cells, ",", ".").cast(pa.float64()))
        values = np.empty(len(cells))
        for row, cell in enumerate(cells.to_pylist()):
            try:
                values[row] = value_of(cell, comma)
            except ValueError:
                mark = "decimal commas" if comma else "decimal points"
                reason = f"{quoted(cell)} in column {name} is not a number (the file has {mark})"
                raise BadLine(row, reason) from None
            if whole and not values[row].is_integer():
                raise BadLine(row, f"{quoted(cell)} is not an event number")
        return values


def _matches(lines: Any, pattern: str) -> Any:
    return _mask(pc.match_substring_regex(lines, pattern))


def _mask(flags: Any) -> Any:
    return to_numpy(flags.cast(pa.uint8())).astype(bool)
