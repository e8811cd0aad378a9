"""A text table as whole lines, one for each row even where a quoted cell holds a line break."""

import re
from collections.abc import Generator
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from jetopt.readers.faults import BadLine
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.opening.streams import pieces

MAX_LINE_BYTES = 1 << 24
MAX_CELL_BYTES = 1 << 16  # The limit on a row in which a quoted cell has line breaks.
INNER_BREAK = b"\v"  # What such a break becomes. It is still white space.
# A quote opens a cell only at the cell's start, and closes it only at its end, so that an inch
# sign or a quote in a comment swallows no rows.
_QUOTED = rb'(?<![^,;|\t \n])"(?:[^"]|"")*+'
RECORD = re.compile(
    rb'(?![ \t]*(?:#|//|%|!))(?:[^"\n]++|' + _QUOTED + rb'"(?![^,;|\t \n]))*+'
    rb"(?:(?P<open>" + _QUOTED + rb")\Z|$)",
    re.MULTILINE,
)


class Lines(NamedTuple):
    text: bytes
    array: Any  # An Arrow array of the lines, without their ends.
    first: int  # The number in the file of the first of them, from 1.
    progress: float

    def number_of(self, place: int) -> int:
        """The line number in the file of the line with this index."""
        breaks = 0
        if INNER_BREAK in self.text:
            breaks = "".join(self.array[:place].to_pylist()).count(INNER_BREAK.decode())
        return self.first + int(place) + breaks


def whole_lines(
    file: InputFile, size: int | None, opening: str | None
) -> Generator[Lines, None, None]:
    """The file in batches of lines. `opening` is its first line, which recurs in joined files."""
    held = b""
    first = 1
    for piece in pieces(file, size):
        text = held + piece.text
        cut = len(text) if piece.last and not piece.fault else text.rfind(b"\n") + 1
        whole, unfinished = without_inner_breaks(text[:cut], piece.last)
        held = unfinished + text[cut:]
        if not whole.isascii():  # Only the numbers matter, so any code page will do.
            whole = re.sub("[\xa0\u202f\u2009]", " ", whole.decode(errors="replace")).encode()
        if opening is not None and (start := opening.encode()) in whole:
            # If a file lacks its last line end, `cat` puts the next one's header on its last row.
            whole = re.sub(
                re.escape(start) + rb"(?<=\d" + re.escape(start) + b")", rb"\n\g<0>", whole
            )
        ends = np.flatnonzero(np.frombuffer(whole, np.uint8) == ord("\n")) + 1
        last = [len(whole)] if whole and not whole.endswith(b"\n") else []
        edges = np.concatenate([[0], ends, last], dtype=np.int64, casting="unsafe")
        buffers = [None, pa.py_buffer(edges), pa.py_buffer(whole)]
        array = pa.Array.from_buffers(pa.large_string(), len(edges) - 1, buffers)
        lines = Lines(whole, pc.ascii_rtrim(array, "\n"), first, piece.progress)
        if len(array):
            yield lines
        first = lines.number_of(len(array))
        if piece.fault or len(held) > MAX_LINE_BYTES:
            raise BadLine(first, piece.fault or "the line does not end within 16 MB")


def without_inner_breaks(text: bytes, last: bool) -> tuple[bytes, bytes]:
    """Replace the line breaks in quoted cells. A last row with an open quote is returned apart."""
    if b'"' not in text:
        return text, b""
    letters = np.frombuffer(text, np.uint8)
    breaks = np.flatnonzero(letters == ord("\n"))
    quotes = np.searchsorted(np.flatnonzero(letters == ord('"')), breaks)
    odd = np.diff(quotes, prepend=0) % 2 == 1
    mended = bytearray(text)
    done = 0
    for start in np.append(0, breaks + 1)[:-1][odd].tolist():
        if start >= done and (row := RECORD.match(text, start, start + MAX_CELL_BYTES)):
            if row["open"] is None:
                mended[start : row.end()] = row[0].replace(b"\n", INNER_BREAK)
                done = row.end()
            elif row.end() == len(text) and not last:
                return bytes(mended[:start]), text[start:]
    return bytes(mended), b""
