"""A text file as UTF-8 with \\n line ends, however it was compressed or encoded."""

import codecs
import contextlib
import importlib
import lzma
import re
import zlib
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Any, NamedTuple

PIECE_BYTES = 1 << 20
COMPRESSIONS = {
    rb"\x1f\x8b": "gzip",
    rb"BZh[1-9]": "bz2",
    rb"\xfd7zXZ\x00": "lzma",
    rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18": "backports.zstd",  # pzstd opens with a skip frame
}
ENCODINGS = {
    rb"\xff\xfe\x00\x00|\x00\x00\xfe\xff": "utf-32",
    rb"\xff\xfe|\xfe\xff": "utf-16",
    rb"([^\x00]\x00){4}": "utf-16-le",
    rb"(\x00[^\x00]){4}": "utf-16-be",
}


class TextPiece(NamedTuple):
    text: bytes
    progress: float
    last: bool = False
    fault: str | None = None  # Why the stream ends here, if it should not have.


def pieces(path: Path, size: int | None = None) -> Generator[TextPiece, None, None]:
    """About `size` bytes at a time. Everything before a break in the stream is given."""
    decoder, held = None, b""
    for count, piece in enumerate(_decompressed(path, size or PIECE_BYTES)):
        text = piece.text
        if count == 0 and (encoding := _matching(ENCODINGS, text)):
            decoder = codecs.getincrementaldecoder(encoding)("replace")
        if decoder is not None:
            text = decoder.decode(text, piece.last).encode()
        text, held = held + text, b""
        if b"\xef" in text:  # Files that were joined have a mark at each seam.
            text = text.replace(codecs.BOM_UTF8, b"")
        if b"\r" in text:
            if text.endswith(b"\r") and not piece.last:
                text, held = text[:-1], b"\r"
            text = text.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        yield piece._replace(text=text.rstrip(b"\x1a") if piece.last else text)


def head(path: Path, size: int) -> TextPiece:
    with contextlib.closing(pieces(path, size)) as stream:
        return next(stream)


def _decompressed(path: Path, size: int) -> Iterator[TextPiece]:
    length = max(1, path.stat().st_size)
    with path.open("rb") as file:
        library = _matching(COMPRESSIONS, file.peek(8))
        module: Any = library and importlib.import_module(library)
        errors = (OSError, zlib.error, lzma.LZMAError, getattr(module, "ZstdError", OSError))
        with module.open(file) if module else file as stream:
            last = False
            while not last:
                parts: list[bytes] = []
                fault = None
                try:
                    last = _fill(parts, stream, size)
                except EOFError:
                    last, fault = True, "the compressed stream ends early"
                except errors as error:
                    # A checksum comes after the data that it covers.
                    last, fault = True, f"{error}; the events before that may be wrong too"
                progress = 1.0 if last and not fault else min(1.0, file.tell() / length)
                yield TextPiece(b"".join(parts), progress, last, fault)


def _fill(parts: list[bytes], stream: Any, size: int) -> bool:
    """Whether the stream has ended. Small reads, because one that fails gives nothing."""
    while size > 0:
        parts.append(stream.read1(size))
        if not parts[-1]:
            return True
        size -= len(parts[-1])
    return False


def _matching(names: dict[bytes, str], start: bytes) -> str | None:
    return next((name for pattern, name in names.items() if re.match(pattern, start)), None)
