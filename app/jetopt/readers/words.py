"""Text as lines of words, found and parsed in bulk. A word that is no number is never a zero."""

import contextlib
import re
from typing import Any

import numpy as np
import pyarrow as pa

from jetopt.readers.faults import Damage, quoted
from jetopt_core.arrays import Floats, Indices, Mask

# Fortran writes 1.5D+03, and drops the letter from an exponent of three digits.
FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])(?:[dD]|(?=[-+]\d{3}$))")


class Words:
    """Words and lines are known by their index. Blank lines are not counted."""

    def __init__(self, text: bytes):
        # Here, because the table readers use this module too, and need no Numba.
        from jetopt.readers.word_kernels import count_marks, find_marks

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
        from jetopt.readers.word_kernels import gather, plain_integers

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


def number(text: str, whole: bool = False) -> float:
    """The slow road, for spellings that Arrow refuses."""
    if "_" in text:  # Python would skip it.
        raise ValueError(text)
    text = FORTRAN_EXPONENT.sub("e", text.replace("−", "-"))
    if whole and text.lstrip("+-").isdigit():
        return int(text)
    if whole and not float(text).is_integer():
        raise ValueError(text)
    return float(text)


# Arrow's own conversions import pandas if it is installed, which takes longer than a small file.
def from_numpy(values: Indices) -> Any:
    return pa.Array.from_buffers(pa.int64(), len(values), [None, pa.py_buffer(values)])


def to_numpy(values: Any) -> Any:
    """A view of an Arrow array of numbers that has no nulls."""
    return np.from_dlpack(values)
