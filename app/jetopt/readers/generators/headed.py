"""One reader for all text that has a header line for each event, and rows of numbers below it.

A subclass in layouts.py only declares what those lines look like.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from jetopt.readers.faults import Damage, caution
from jetopt.readers.flat_events import FlatEvents, Lists, particles_from
from jetopt.readers.generators.records import INCOMPLETE, RecordSource, line_count
from jetopt.readers.generators.rows import Form, Rows
from jetopt.readers.generators.tokens import Tokens
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.options import ReadOptions
from jetopt.readers.selection import UnknownCharge, chosen, has_hadron_beam
from jetopt_core.arrays import Indices, Mask

NEVER = rb"(?!)"
# A row that comes before any header must not be skipped with the file's preamble.
ANY_ROW = rb"(?:[-+]?\d[-+.\deE]*[ \t]+){6}[-+.\d]"
# A minus right after a digit, unless it begins a Fortran exponent of three digits.
TOUCHING = re.compile(rb"-(?<=[\d.]-)(?!\d{3}(?![\d.]))(?=[\d.])")
NUMERIC = np.isin(np.arange(256), list(b"+-.0123456789nN"))  # With NaN.


@dataclass
class EventBlock:
    """A header and the rows below it."""

    line: int
    stop: int  # The line after its last row.
    fields: dict[str, Any]  # The header's groups.
    closed: bool = False


class HeadedSource(RecordSource):
    """A format with one header line for each event. Each pattern below matches a whole line."""

    header: bytes  # It may have the groups `number`, `count` and `weight`.
    header_tag: ClassVar[bytes] = b""  # Its first word, if it could be taken for a row otherwise.
    forms: Sequence[str]  # The ways to write a particle: see `Form`.
    closing = NEVER  # The line that must end each event.
    remark = rb"#.*"
    lists_beams: ClassVar[bool] = True
    count_may_be_off: ClassVar[bool] = False  # Then a closing line and the rows' indices decide.

    def __init__(self, file: InputFile, options: ReadOptions):
        self.per_gev = options.per_gev
        super().__init__(file, options)

    def _note_start(self, start: bytes) -> None:
        self._forms = [Form(form) for form in self.forms]
        self._header, self._closing, self._remark = (
            re.compile(pattern) for pattern in (self.header, self.closing, self.remark)
        )
        self.opening = re.compile(rb"\n(?P<cut>)(?=[ \t]*(?:%s)[ \t]*\n)" % self.header)
        self.preamble = re.compile(
            rb"(?m)^(?=[ \t]*(?:(?:%s)[ \t]*\n|%s))" % (self.header, ANY_ROW)
        )

    def _kept(self, rows: Rows) -> Indices:
        """The places of the particles that `select` asks for."""
        return self.selected(rows.integers("status"), rows.integers("pdg"))

    def _kept_among(self, final: Mask, pdg: Any, charge: Any) -> Indices:
        """For a format without HEPEVT's statuses. It may lack ids, or charges, too."""
        if self.options.select == "charged" and pdg is None and charge is None:
            raise UnknownCharge("the file has neither charges nor particle ids")
        return np.flatnonzero(np.asarray(chosen(self.options.select, final, pdg, charge)))

    def _check_remark(self, tokens: Tokens, line: int) -> None:
        """Raise Damage if a remark changes what the rows after it mean."""

    def _mended(self, text: bytes) -> bytes:
        """Separate fixed-width columns that touch, as in 0-0.0856."""
        return TOUCHING.sub(b" -", text)

    def _count(self, text: memoryview) -> tuple[int, int]:
        tokens = Tokens(bytes(text))
        return line_count(text), len(self._blocks(tokens, self._row_lines(tokens)))

    def _parse(self, text: bytes, first: int) -> FlatEvents:
        tokens = Tokens(text)
        is_row = self._row_lines(tokens)
        blocks = self._blocks(tokens, is_row)
        headers = np.array([block.line for block in blocks], np.int64)
        stops = np.array([block.stop for block in blocks], np.int64)
        rows = Rows(tokens, is_row, headers, stops, self._forms, self.format)
        self._check_counts(rows, blocks)
        if first == 0 and blocks and self.lists_beams:
            one = np.arange(rows.offsets[1])
            status = rows.integers("status", one)
            pdg = rows.integers("pdg", one)
            self.hadron_beams = has_hadron_beam(status, pdg, rows.floats("px", one))
        kept = self._kept(rows)
        momenta = [component / self.per_gev for component in rows.momenta(kept)]
        if rows.ends_text_with_momentum():
            caution(f"{self.file} has no line break after its last number, which may be cut short.")
        places = range(first, first + len(blocks))
        numbers = _field(tokens, blocks, "number", places, np.int64)
        weights = _field(tokens, blocks, "weight", [1] * len(blocks), np.float64)
        particles = particles_from(rows.offsets, kept, momenta)
        return FlatEvents(particles, numbers, Lists(np.arange(len(blocks) + 1), [weights]), first)

    def _row_lines(self, tokens: Tokens) -> Mask:
        widths = [width for form in self._forms for width in form.widths]
        is_row = NUMERIC[tokens.initials] & np.isin(tokens.widths, widths)
        return np.asarray(is_row & ~np.isin(tokens.tags, list(self.header_tag)))

    def _blocks(self, tokens: Tokens, is_row: Mask) -> list[EventBlock]:
        """The events. The lines that are not rows are few, so they are taken one by one."""
        blocks: list[EventBlock] = []
        inside = False
        previous = -1
        for line in [*np.flatnonzero(~is_row).tolist(), len(is_row)]:
            if line > previous + 1:
                if not inside:
                    raise tokens.damage(previous + 1, "the particle {line} is in no event")
                blocks[-1].stop = line
            previous = line
            if line == len(is_row):
                break
            words = tokens.line(line).rstrip()
            if found := self._closing.fullmatch(words):
                if not inside:
                    blocks.append(
                        self._without_header(tokens, EventBlock(line, line, found.groupdict()))
                    )
                blocks[-1].closed = True
                inside = False
            elif found := self._header.fullmatch(words):
                block = EventBlock(line, line + 1, found.groupdict())
                if inside and self._supersedes(block, blocks[-1]):
                    blocks.pop()
                blocks.append(block)
                inside = True
            elif self._remark.fullmatch(words):
                self._check_remark(tokens, line)
            else:
                raise tokens.damage(line, f"{{line}} is not a line of {self.format}")
        for block in blocks if self.closing != NEVER else ():
            if not block.closed:
                raise tokens.damage(block.line, "the event that begins with {line} has no end")
        return blocks

    def _supersedes(self, block: EventBlock, earlier: EventBlock) -> bool:
        """Whether both are one event, at different times."""
        return False

    def _without_header(self, tokens: Tokens, block: EventBlock) -> EventBlock:
        raise tokens.damage(block.line, "an event ends that never began")

    def _check_counts(self, rows: Rows, blocks: Sequence[EventBlock]) -> None:
        tokens = rows.tokens
        announced = _field(tokens, blocks, "count", [-1] * len(blocks), np.int64)
        in_doubt = announced != np.diff(rows.offsets)
        if not in_doubt.any():
            return
        rising, consecutive = rows.index_order()
        tokens.require(~in_doubt | rising, rows.headers, "the event at {line} repeats its rows")
        miscounted = in_doubt & (announced >= 0)
        excused = consecutive & self.count_may_be_off
        tokens.require(~miscounted | excused, rows.headers, INCOMPLETE)
        if miscounted.any() or (in_doubt & ~consecutive).any():
            caution(
                f"{self.file}: some events do not have the rows that their headers count, or that "
                "their numbering implies. They are read as they stand."
            )


def _field(
    tokens: Tokens, blocks: Sequence[EventBlock], name: str, defaults: Sequence[int], kind: Any
) -> Any:
    """One number from each header."""
    words = [
        block.fields.get(name) or b"%d" % one for block, one in zip(blocks, defaults, strict=True)
    ]
    column = Tokens(b"\n".join(words))
    try:
        return (column.integers if kind is np.int64 else column.floats)(np.arange(len(words)))
    except Damage as damage:
        line = blocks[column.text.count(b"\n", 0, damage.position)].line
        raise tokens.damage(line, damage.reason) from None
