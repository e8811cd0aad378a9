"""Text as lines of words, found and parsed in bulk. A word that is no number is never a zero."""

import contextlib
from typing import Any

import numpy as np
import pyarrow as pa

from jetopt.readers.arrow import to_numpy
from jetopt.readers.faults import Damage, quoted
from jetopt.readers.generators.token_kernels import count_marks, find_marks, gather, plain_integers
from jetopt.readers.numerals import number
from jetopt_core.arrays import Floats, Indices, Mask


class Tokens:
    """Words and lines are known by their index. Blank lines are not counted."""

    def __init__(self, text: bytes):
        self.text, self.bytes = text, np.frombuffer(text, np.uint8)
        changes, breaks = count_marks(self.bytes)
        edges, bounds = np.empty(changes + 2, np.int64), np.zeros(breaks + 2, np.int64)
        edges = edges[: find_marks(self.bytes, edges, bounds[1:])]
        self.starts, self.ends = edges[::2], edges[1::2]
        widths = np.diff(bounds)
        self.first: Indices = bounds[:-1][widths > 0]  # Each line's first word,
        self.widths: Indices = widths[widths > 0]  # and how many it has.

    def tags(self) -> Any:
        """For each line, the byte that is its first word, or 0 if that is longer."""
        starts = self.starts[self.first]
        return np.where(self.ends[self.first] - starts == 1, self.bytes[starts], 0)

    def begin_with(self, positions: Indices, prefix: bytes) -> Mask:
        matches = positions + len(prefix) <= len(self.text)
        for step, letter in enumerate(prefix):
            matches &= self.bytes.take(positions + step, mode="clip") == letter
        return matches

    def floats(self, words: Indices) -> Floats:
        return np.asarray(self._parsed(words, np.float64))

    def integers(self, words: Indices) -> Indices:
        return np.asarray(self._parsed(words, np.int64))

    def require(self, sound: Mask, lines: Indices, reason: str) -> None:
        """`reason` may quote the first line that is not sound as {line}."""
        if not sound.all():
            start = self.starts[self.first[lines[np.argmin(sound)]]]
            line = quoted(self.text[start : start + 80].partition(b"\n")[0])
            raise Damage(start, reason.format(line=line))

    def _parsed(self, words: Indices, kind: Any) -> Any:
        if not len(words):
            return np.empty(0, kind)
        starts, ends, values = self.starts[words], self.ends[words], np.empty(len(words), kind)
        if kind is np.int64 and plain_integers(self.bytes, starts, ends, values):
            return values
        packed = np.empty((ends - starts).sum(), np.uint8)
        offsets = np.zeros(len(words) + 1, np.int64)
        gather(self.bytes, starts, ends, packed, offsets)
        buffers = [None, pa.py_buffer(offsets), pa.py_buffer(packed)]
        cells = pa.Array.from_buffers(pa.large_binary(), len(words), buffers)
        with contextlib.suppress(pa.ArrowInvalid):
            return to_numpy(cells.cast(pa.from_numpy_dtype(kind)))
        for place, cell in enumerate(cells.to_pylist()):
            try:
                values[place] = number(cell.decode(), whole=kind is np.int64)
            except (ValueError, OverflowError):
                start = self.text.rfind(b"\n", 0, self.starts[words[place]]) + 1
                wanted = "a whole number" if kind is np.int64 else "a number"
                raise Damage(start, f"{quoted(cell)} is not {wanted}") from None
        return values
