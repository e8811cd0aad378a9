"""A text file as UTF-8 with \\n line ends, however it was compressed or encoded."""

import codecs
import contextlib
import importlib.util
import io
import lzma
import math
import re
import sys
import zlib
from collections.abc import Callable, Generator, Iterator
from typing import Any, NamedTuple

from jetopt.readers.opening.input_file import InputFile
from jetopt_core import InputError

PIECE_BYTES = 1 << 20
SAMPLE_BYTES = 1 << 18  # Reads up to this size only look at the start of a file.
QUICK_GZIP = "isal.igzip"
ZSTD = "compression.zstd" if sys.version_info >= (3, 14) else "backports.zstd"
COMPRESSIONS = {
    rb"\x1f\x8b": "gzip",
    rb"BZh[1-9]": "bz2",
    rb"\xfd7zXZ\x00": "lzma",
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": ZSTD,  # pzstd begins with a skippable frame.
}
ENCODINGS = {
    rb"\xff\xfe\x00\x00|\x00\x00\xfe\xff": "utf-32",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"([^\x00]\x00){4}": "utf-16-le",
    rb"(\x00[^\x00]){4}": "utf-16-be",
}


class _QuickGzipFailed(Exception):
    pass


class TextPiece(NamedTuple):
    text: bytes
    progress: float
    last: bool = False
    fault: str | None = None  # Why the stream ends here, if it should not have.
    end_byte: int | None = None  # Its end in the file, unless any text so far was converted.


def pieces(
    file: InputFile, size: int | None = None, start: int = 0
) -> Generator[TextPiece, None, None]:
    """The text, about `size` bytes at a time. All that comes before a fault is yielded.

    `start` is a byte offset. It must not lie beyond the `end_byte` of some piece.
    """
    decoder = None
    held = b""
    verbatim = True
    for count, piece in enumerate(_decompressed(file, size or PIECE_BYTES, start)):
        text = piece.text
        if count == start == 0 and (encoding := _matching(ENCODINGS, text)):
            decoder = codecs.getincrementaldecoder(encoding)("replace")
        if decoder is not None:
            text = decoder.decode(text, piece.last).encode()
        text = held + text
        held = b""
        if b"\xef" in text:  # Concatenated files may each begin with a byte-order mark.
            text = text.replace(codecs.BOM_UTF8, b"")
        if b"\r" in text:
            if text.endswith(b"\r") and not piece.last:
                text = text[:-1]
                held = b"\r"
            text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        text = text.rstrip(b"\x1a") if piece.last else text
        verbatim &= decoder is None and len(text) == len(piece.text)
        yield piece._replace(text=text, end_byte=piece.end_byte if verbatim else None)


def head(file: InputFile, size: int) -> TextPiece:
    with contextlib.closing(pieces(file, size)) as stream:
        return next(stream)


def binary_head(file: InputFile, size: int) -> bytes:
    """The first bytes, decompressed but otherwise as they are."""
    with contextlib.closing(_decompressed(file, size)) as stream:
        return next(stream).text


class TextStream(io.TextIOWrapper):
    """The text as an ordinary file object, which raises EOFError where the stream breaks."""

    line = 0  # The number of the last line that was read.

    def readline(self, size: int = -1, /) -> str:  # type: ignore[override]
        text = super().readline(size)
        self.line += bool(text)
        return text


class _RawText(io.RawIOBase):
    def __init__(self, text: Iterator[TextPiece]):
        self._pieces = text
        self._unread = memoryview(b"")
        self.piece = TextPiece(b"", 0.0)

    def readable(self) -> bool:
        return True

    def readinto(self, buffer: Any) -> int:
        while not self._unread and not self.piece.last:
            self.piece = next(self._pieces)
            self._unread = memoryview(self.piece.text)
        if not self._unread and self.piece.fault:
            raise EOFError(self.piece.fault)
        size = min(len(buffer), len(self._unread))
        buffer[:size] = self._unread[:size]
        self._unread = self._unread[size:]
        return size


@contextlib.contextmanager
def opened_stream(file: InputFile, binary: bool) -> Iterator[tuple[Any, Callable[[], float]]]:
    """A decompressed file object, and a function that gives the share of the file that is read."""
    if binary:
        with _decompressing(file) as opened:
            yield opened
    else:
        with contextlib.closing(pieces(file)) as text:
            raw = _RawText(text)
            stream = TextStream(io.BufferedReader(raw), "utf-8", "replace")
            yield stream, lambda: raw.piece.progress


def stream_errors() -> tuple[type[Exception], ...]:
    """What a damaged compressed stream raises, besides EOFError."""
    # These two are imported only once a file needs them.
    zstd = getattr(sys.modules.get(ZSTD), "ZstdError", OSError)
    isal = getattr(sys.modules.get("isal.isal_zlib"), "error", OSError)
    return OSError, zlib.error, lzma.LZMAError, zstd, isal


def require_uncompressed(file: InputFile) -> None:
    """For the formats that are read out of order."""
    with file.open() as stored:
        if _matching(COMPRESSIONS, stored.peek(8)):
            raise InputError(f"{file} is a binary file that was compressed. Decompress it first.")
    if file.why_sequential:
        raise InputError(
            f"{file} has a format that is read out of order, but {file.why_sequential}."
        )


@contextlib.contextmanager
def _decompressing(
    file: InputFile, start: int = 0, quick: bool = False
) -> Iterator[tuple[Any, Callable[[], float]]]:
    length = file.size or math.inf
    with file.stream() as stored:
        library = _matching(COMPRESSIONS, stored.peek(8))
        if start:
            stored.seek(start)
        if quick and library == "gzip" and importlib.util.find_spec("isal"):
            library = QUICK_GZIP
        with importlib.import_module(library).open(stored) if library else stored as stream:
            yield stream, lambda: 1.0 if stored.closed else min(1.0, stored.tell() / length)


def _decompressed(file: InputFile, size: int, start: int = 0) -> Generator[TextPiece, None, None]:
    """ISA-L inflates three times as fast as zlib, but drops much of what comes before a fault.

    So a file that it fails on is read once more, with zlib, from where the last piece ended.
    """
    given = 0
    with contextlib.suppress(_QuickGzipFailed):
        for piece in _pieces_as_stored(file, size, start, file.repeatable and size > SAMPLE_BYTES):
            given += len(piece.text)
            yield piece
        return
    for piece in _pieces_as_stored(file, size, start, quick=False):
        if len(piece.text) > given or piece.last:
            yield piece._replace(text=piece.text[given:])
        given = max(0, given - len(piece.text))


def _pieces_as_stored(file: InputFile, size: int, start: int, quick: bool) -> Iterator[TextPiece]:
    with _decompressing(file, start, quick) as (stream, progress):
        is_plain = isinstance(getattr(stream, "raw", None), io.FileIO)
        last = False
        while not last:
            parts: list[bytes] = []
            fault = None
            try:
                last = _fill(parts, stream, size)
            except EOFError:
                fault = "the compressed stream ends early"
            except stream_errors() as error:
                # A checksum comes after the data that it covers.
                fault = f"{error}; the events before that may be wrong too"
            if fault and type(stream).__module__ == QUICK_GZIP:
                raise _QuickGzipFailed
            done = 1.0 if last else progress()
            last = last or fault is not None
            yield TextPiece(b"".join(parts), done, last, fault, stream.tell() if is_plain else None)


def _fill(parts: list[bytes], stream: Any, size: int) -> bool:
    """Append up to `size` bytes to `parts`, and return whether the stream has ended.

    It makes small reads, because a read that fails returns none of its data.
    """
    while size > 0:
        parts.append(stream.read1(size))
        if not parts[-1]:
            return True
        size -= len(parts[-1])
    return False


def _matching(names: dict[bytes, str], start: bytes) -> str | None:
    return next((name for pattern, name in names.items() if re.match(pattern, start)), None)
