"""What the generators' text formats share: cutting a stream into events, and locating damage."""

import abc
import contextlib
import functools
import re
from codecs import BOM_UTF8
from collections.abc import Generator, Iterator
from typing import NamedTuple

import numpy as np

from jetopt.readers.detection import HEAD_BYTES
from jetopt.readers.faults import Damage, TruncatedError, truncated
from jetopt.readers.flat_events import FlatEvents
from jetopt.readers.opening import streams
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.opening.streams import TextPiece, head, pieces
from jetopt.readers.options import ReadOptions
from jetopt.readers.selection import UnknownCharge
from jetopt.readers.source import Landmark, Source
from jetopt_core import InputError

MAX_EVENT_BYTES = 1 << 31
SPARE_BYTES = 1 << 24
OPENING_BYTES = 1 << 15
LARGEST_COUNTING_STEP = 1 << 22
TAPER = 4  # The last ranges of a shared file are this many times shorter than the others.
LONGEST_OPENING = 1 << 12  # A match may begin this far back in text that has been searched.
INCOMPLETE = "the event that begins with {line} does not have the particles that it announces"


class EventText(NamedTuple):
    """The text of some whole events."""

    text: bytes
    piece: TextPiece  # The piece of the stream in which the text ends.
    skipped_lines: int  # Lines of the file's preamble that came just before the text.
    end_byte: int | None  # Its end in the file, if the text is stored as it is.


def line_count(text: bytes | memoryview) -> int:
    return int(np.count_nonzero(np.frombuffer(text, np.uint8) == ord("\n")))


@functools.cache
def _keep_freed_memory() -> None:
    """Stop glibc from giving each piece's working arrays back to the system.

    Faulting them in again takes a tenth of the reading time. glibc keeps up to twice the largest
    block that it has seen freed, so one large block that is never touched is enough.
    """
    np.empty(SPARE_BYTES, np.uint8)


class RecordSource(Source):
    """A text file that lists one event after another. A subclass parses and counts them."""

    opening: re.Pattern[bytes]  # It matches once an event. Its group `cut` lies between events.
    preamble: re.Pattern[bytes]  # Its first match ends where the events may begin.
    proves_events_whole = True  # Whether a count or an end mark shows that an event is complete.

    def __init__(self, file: InputFile, options: ReadOptions):
        super().__init__(file, options)
        self._note_start(head(file, HEAD_BYTES).text)
        # The first events show the beams, and whether there is anything to read.
        with contextlib.closing(self._read(OPENING_BYTES)) as scanned:
            if next(scanned, None) is None:
                raise InputError(f"{file} is a {self.format} file with no events.")

    @abc.abstractmethod
    def _parse(self, text: bytes, first: int) -> FlatEvents:
        """Parse whole events, or raise Damage. `first` is the first one's index in the file."""

    @abc.abstractmethod
    def _count(self, text: memoryview) -> tuple[int, int]:
        """The numbers of line breaks, and of the events that `_parse` would give."""

    def _note_start(self, start: bytes) -> None:
        """Learn from the file's first bytes how to read it."""

    def _mended(self, text: bytes) -> bytes:
        """The same lines, without a flaw of this format's writers. Tried only after a fault."""
        return text

    def _note_preamble(self, text: bytes) -> None:
        """Learn from the text before the first event. Most formats need nothing from it."""

    def landmarks(self, spacing: int) -> Iterator[Landmark]:
        """Find them by counting events, which takes a fraction of the time that parsing does."""
        if self.file.local_path is None or self._lacks_final_particles:
            return
        # Damage only ends the search. The worker that reads that far reports it.
        with contextlib.suppress(Damage, TruncatedError):
            with contextlib.closing(self._event_texts(None, None)) as texts:
                first = next(texts)
            if first.end_byte is None or first.piece.last:
                return
            lines, events = self._count(memoryview(first.text))
            lines += first.skipped_lines
            byte = first.end_byte
            previous = 0
            closest = spacing // TAPER
            for text in self._stored_event_texts(byte, closest // 2):
                # The last ranges are shorter, so that the workers finish together.
                if byte - previous >= min(spacing, max(closest, (self.file.size - previous) // 3)):
                    yield Landmark(events, byte, lines)
                    previous = byte
                    if self.file.size - previous < 1.5 * closest:
                        return
                more_lines, more_events = self._count(text)
                lines += more_lines
                events += more_events
                byte += len(text)

    def _stored_event_texts(self, start: int, step: int) -> Iterator[memoryview]:
        """Runs of whole events from byte `start`, for as long as the text needs no conversion.

        All workers wait for this pass, so it copies nothing: each view is of one reused buffer.
        """
        buffer = bytearray(min(max(step, streams.PIECE_BYTES), LARGEST_COUNTING_STEP))
        with self.file.open() as file:
            while len(buffer) <= MAX_EVENT_BYTES:
                file.seek(start)
                if file.readinto(buffer) < len(buffer) or b"\r" in buffer:
                    return
                if BOM_UTF8[:1] in buffer and BOM_UTF8 in buffer:  # One byte is found far faster.
                    return
                if cut := self._last_opening(buffer, 0):
                    yield memoryview(buffer)[:cut]
                    start += cut
                else:
                    buffer = bytearray(2 * len(buffer))

    def _scan(self, start: int, stop: int | None, size: int) -> Generator[FlatEvents, None, None]:
        _keep_freed_memory()
        usable = self.landmark and self.landmark.event <= start
        return self._read(None, self.landmark if usable else None)

    def _read(
        self, size: int | None, origin: Landmark | None = None
    ) -> Generator[FlatEvents, None, None]:
        events, byte, lines = origin or Landmark(0, 0, 0)
        done = byte and byte / self.file.size
        for text, piece, skipped_lines, _ in self._event_texts(size, origin):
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

    def _event_texts(
        self, size: int | None, origin: Landmark | None
    ) -> Generator[EventText, None, None]:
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
                    yield EventText(b"", piece._replace(fault="no event ends within 2 GB"), 0, None)
                if not begun and piece.last:
                    raise truncated(self.file, 0, piece.fault or "it ends within its header")
                cut = self._whole_length(held, piece, searched) if begun else 0
                text = bytes(memoryview(held)[:cut])
                del held[:cut]
            if text or piece.last:
                end_byte = piece.end_byte and piece.end_byte - len(held)
                yield EventText(text, piece, skipped_lines, end_byte)
                skipped_lines = 0

    def _quick_cut(self, held: bytearray, text: bytes) -> int:
        """Where the last event in `text` begins, or 0 if that depends on the `held` text too."""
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
        """The events before any damage, found by shortening the text until it parses."""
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
