"""What the generators' text formats share: streaming by whole events, and placing a fault."""

import abc
import contextlib
import re
from collections.abc import Generator

from jetopt.readers.detection import HEAD_BYTES
from jetopt.readers.faults import Damage, truncated
from jetopt.readers.flat_events import FlatEvents
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.opening.streams import TextPiece, head, pieces
from jetopt.readers.options import ReadOptions
from jetopt.readers.selection import UnknownCharge
from jetopt.readers.source import Source
from jetopt_core import InputError

MAX_EVENT_BYTES = 1 << 31
OPENING_BYTES = 1 << 15
INCOMPLETE = "the event that begins with {line} does not have the particles that it announces"


class RecordSource(Source):
    opening: re.Pattern[bytes]  # It matches once an event. Its group `cut` lies between events.
    preamble: re.Pattern[bytes]  # Its first match ends where the events may begin.
    proves_events_whole = True  # By a count or an end mark.

    def __init__(self, file: InputFile, options: ReadOptions):
        super().__init__(file, options)
        self._note_start(head(file, HEAD_BYTES).text)
        # The first events show the beams, and whether there is anything to read.
        with contextlib.closing(self._read(OPENING_BYTES)) as scanned:
            if next(scanned, None) is None:
                raise InputError(f"{file} is a {self.format} file with no events.")

    @abc.abstractmethod
    def _parse(self, text: bytes, first: int) -> FlatEvents:
        """Whole events, of which the first is the file's `first`. Raises Damage."""

    def _note_start(self, start: bytes) -> None:
        """Learn from the file's first bytes how to read it."""

    def _mended(self, text: bytes) -> bytes:
        """The same lines, without a flaw of this format's writers. Tried only after a fault."""
        return text

    def _note_preamble(self, text: bytes) -> None:
        """Most formats say nothing there that we need."""

    def _scan(self, start: int, stop: int | None, size: int) -> Generator[FlatEvents, None, None]:
        return self._read(None)

    def _read(self, size: int | None) -> Generator[FlatEvents, None, None]:
        events, lines, done = 0, 0, 0.0
        held, begun = bytearray(), False
        for piece in pieces(self.file, size):
            searched = max(0, len(held) - 256)
            held += piece.text
            if not begun and (found := self.preamble.search(held, searched)):
                self._note_preamble(bytes(held[: found.end()]))
                begun, lines, searched = True, held.count(b"\n", 0, found.end()), 0
                held = held[found.end() :]
            if len(held) > MAX_EVENT_BYTES:
                raise truncated(self.file, events, "no event ends within 2 GB", lines + 1)
            if not begun:
                if piece.last:
                    raise truncated(self.file, 0, piece.fault or "it ends within its header")
                continue
            cut = self._whole_length(held, piece, searched)
            text, held = (bytes(memoryview(held)[:cut]), held[cut:]) if cut else (b"", held)
            parsed, damage = self._whole_events(text, events)
            if damage and (mended := self._mended(text)) != text:
                text = mended
                parsed, damage = self._whole_events(text, events)
            if len(parsed):
                yield parsed.spanning(done, piece.progress)
                events, done = events + len(parsed), piece.progress
            if damage or piece.fault:
                line = lines + 1 + text.count(b"\n", 0, damage.position if damage else None)
                reason = piece.fault or (damage and damage.reason)
                raise truncated(self.file, events, reason, line)
            lines += text.count(b"\n")

    def _whole_length(self, text: bytearray, piece: TextPiece, earliest: int) -> int:
        """How much of the text can be parsed now."""
        if not piece.last:
            return self._last_opening(text, earliest)
        if not piece.fault:
            return len(text)
        return text.rfind(b"\n") + 1 if self.proves_events_whole else self._last_opening(text, 0)

    def _last_opening(self, text: bytes | bytearray, earliest: int) -> int:
        window = 1 << 14
        while True:
            start = max(earliest, len(text) - window)
            found = [match.start("cut") for match in self.opening.finditer(text, start)]
            if found or start == earliest:
                return found[-1] if found else 0
            window *= 4

    def _whole_events(self, text: bytes, first: int) -> tuple[FlatEvents, Damage | None]:
        """Cut the text back until it parses."""
        fault = None
        while True:
            try:
                return self._parse(text, first), fault
            except UnknownCharge as error:
                raise InputError(f"{self.file}: {error}.") from None
            except Damage as damage:
                # Ignore the error that our own truncation caused.
                if fault is None or self.opening.search(text, self._line_end(text, damage)):
                    fault = damage
                cut = damage.position
                if not self.proves_events_whole:  # Half an event would pass for a whole one.
                    cut = self._last_opening(text[: self._line_end(text, damage)], 0)
                text = text[: min(cut, len(text) - 1)]

    @staticmethod
    def _line_end(text: bytes, damage: Damage) -> int:
        return text.find(b"\n", damage.position) + 1 or len(text)
