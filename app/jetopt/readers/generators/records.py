"""What the generators' text formats share: streaming by whole events, and placing a fault."""

import abc
import contextlib
import re
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from jetopt.readers.detection import HEAD_BYTES
from jetopt.readers.faults import Damage, TruncatedError, truncated
from jetopt.readers.flat_events import FlatEvents
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.opening.streams import TextPiece, head, pieces
from jetopt.readers.options import ReadOptions
from jetopt.readers.selection import UnknownCharge
from jetopt.readers.source import Landmark, Source
from jetopt_core import InputError

MAX_EVENT_BYTES = 1 << 31
OPENING_BYTES = 1 << 15
LONGEST_OPENING = 1 << 12  # A match may begin this far back in text that has been searched.
INCOMPLETE = "the event that begins with {line} does not have the particles that it announces"


class Batch(NamedTuple):
    """The text of some whole events."""

    text: bytes
    piece: TextPiece  # The last one that it came from.
    skipped_lines: int  # Those of the preamble, just before it.
    end_byte: int | None  # Its end in the file, if the text is stored as it is.


def line_count(text: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))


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

    @abc.abstractmethod
    def _count(self, text: bytes) -> tuple[int, int]:
        """The line breaks, and exactly the events that `_parse` gives if it finds no damage."""

    def _note_start(self, start: bytes) -> None:
        """Learn from the file's first bytes how to read it."""

    def _mended(self, text: bytes) -> bytes:
        """The same lines, without a flaw of this format's writers. Tried only after a fault."""
        return text

    def _note_preamble(self, text: bytes) -> None:
        """Most formats say nothing there that we need."""

    def landmarks(self, spacing: int) -> Iterator[Landmark]:
        """Counting events takes a fraction of the time that parsing them does."""
        if self.file.local_path is None or self._lacks_final_particles:
            return
        events = lines = previous = 0
        with contextlib.suppress(Damage, TruncatedError):  # Whoever reads that far reports it.
            for batch in self._batches(None, None):
                if batch.end_byte is None or batch.piece.last:
                    return
                more_lines, more_events = self._count(batch.text)
                lines += batch.skipped_lines + more_lines
                events += more_events
                if batch.end_byte - previous >= spacing:
                    yield Landmark(events, batch.end_byte, lines)
                    previous = batch.end_byte
                    if self.file.size - previous < 1.5 * spacing:
                        return

    def _scan(self, start: int, stop: int | None, size: int) -> Generator[FlatEvents, None, None]:
        usable = self.landmark and self.landmark.event <= start
        return self._read(None, self.landmark if usable else None)

    def _read(
        self, size: int | None, origin: Landmark | None = None
    ) -> Generator[FlatEvents, None, None]:
        events, byte, lines = origin or Landmark(0, 0, 0)
        done = byte and byte / self.file.size
        for text, piece, skipped_lines, _ in self._batches(size, origin):
            lines += skipped_lines
            parsed, damage = self._whole_events(text, events)
            if damage and (mended := self._mended(text)) != text:
                text = mended
                parsed, damage = self._whole_events(text, events)
            if len(parsed):
                yield parsed.spanning(done, piece.progress)
                events += len(parsed)
                done = piece.progress
            if damage or piece.fault:
                line = lines + 1 + text.count(b"\n", 0, damage.position if damage else None)
                reason = piece.fault or (damage and damage.reason)
                raise truncated(self.file, events, reason, line)
            lines += line_count(text)

    def _batches(self, size: int | None, origin: Landmark | None) -> Iterator[Batch]:
        held = bytearray()
        begun = origin is not None
        skipped_lines = 0
        for piece in pieces(self.file, size, origin.byte if origin else 0):
            # Most pieces hold the start of an event, and so are copied only once.
            if begun and not piece.last and (cut := self._quick_cut(held, piece.text)):
                text = b"".join([held, memoryview(piece.text)[:cut]])
                held = bytearray(memoryview(piece.text)[cut:])
            else:
                searched = max(0, len(held) - LONGEST_OPENING)
                held += piece.text
                if not begun and (found := self.preamble.search(held, searched)):
                    self._note_preamble(bytes(held[: found.end()]))
                    skipped_lines = held.count(b"\n", 0, found.end())
                    del held[: found.end()]
                    begun = True
                    searched = 0
                if len(held) > MAX_EVENT_BYTES:
                    yield Batch(b"", piece._replace(fault="no event ends within 2 GB"), 0, None)
                if not begun and piece.last:
                    raise truncated(self.file, 0, piece.fault or "it ends within its header")
                cut = self._whole_length(held, piece, searched) if begun else 0
                text = bytes(memoryview(held)[:cut])
                del held[:cut]
            if text or piece.last:
                end_byte = piece.end_byte and piece.end_byte - len(held)
                yield Batch(text, piece, skipped_lines, end_byte)
                skipped_lines = 0

    def _quick_cut(self, held: bytearray, text: bytes) -> int:
        """Where to cut the text that follows `held`, or 0 if that takes a look at both."""
        return self._last_opening(text, 0)

    def _whole_length(self, text: bytearray, piece: TextPiece, earliest: int) -> int:
        """How much of the text can be parsed now."""
        if not piece.last:
            return self._last_opening(text, earliest)
        if not piece.fault:
            return len(text)
        return text.rfind(b"\n") + 1 if self.proves_events_whole else self._last_opening(text, 0)

    def _last_opening(self, text: bytes | bytearray, earliest: int) -> int:
        window = 1 << 13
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
                if fault is None or self.opening.search(text, self._line_end(text, damage) - 1):
                    fault = damage
                cut = damage.position
                if not self.proves_events_whole:  # Half an event would pass for a whole one.
                    cut = self._last_opening(text[: self._line_end(text, damage)], 0)
                text = text[: min(cut, len(text) - 1)]

    @staticmethod
    def _line_end(text: bytes, damage: Damage) -> int:
        return text.find(b"\n", damage.position) + 1 or len(text)
