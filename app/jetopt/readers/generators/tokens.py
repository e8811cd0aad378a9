"""Splits text into lines of words, and parses them in bulk. A malformed number raises Damage."""

import re
from typing import Any

import numpy as np

from jetopt.readers.faults import Damage, quoted
from jetopt.readers.generators.number_kernels import parse_floats, parse_integers
from jetopt.readers.generators.token_kernels import words_and_lines
from jetopt.readers.numerals import number
from jetopt_core.arrays import Floats, Indices, Mask

WORD = re.compile(rb"[^\x00-\x20]+")


class Tokens:
    """Words and lines are known by their index. Blank lines are not counted."""

    def __init__(self, text: bytes):
        self.text = text
        self.bytes = np.frombuffer(text, np.uint8)
        self.starts, lines = words_and_lines(text)
        self.first, self.widths, self.initials, self.tags = lines

    def line(self, line: int) -> bytes:
        """From its first word to its end."""
        start = self.starts[self.first[line]]
        end = self.text.find(b"\n", start)
        return self.text[start : end if end >= 0 else None]

    def begin_with(self, positions: Indices, prefix: bytes) -> Mask:
        letters = self.bytes.take(positions + np.arange(len(prefix))[:, None], mode="clip")
        matches = (letters == np.frombuffer(prefix, np.uint8)[:, None]).all(axis=0)
        return np.asarray(matches & (positions + len(prefix) <= len(self.text)))

    def floats(self, words: Indices) -> Floats:
        return np.asarray(self._parsed(words, np.float64))

    def integers(self, words: Indices) -> Indices:
        return np.asarray(self._parsed(words, np.int64))

    def require(self, sound: Mask, lines: Indices, reason: str) -> None:
        """Raise Damage at the first line that is not sound. `reason` may quote it as {line}."""
        if not sound.all():
            raise self.damage(lines[np.argmin(sound)], reason)

    def damage(self, line: int, reason: str) -> Damage:
        start = self.starts[self.first[line]]
        return Damage(start, reason.replace("{line}", quoted(self.line(line)[:80])))

    def _parsed(self, words: Indices, kind: Any) -> Any:
        whole = kind is np.int64
        starts = self.starts.take(words)
        values = np.empty(len(words), kind)
        parsed = np.empty(len(words), bool)
        (parse_integers if whole else parse_floats)(self.bytes, starts, values, parsed)
        for place in () if parsed.all() else np.flatnonzero(~parsed):
            word = next(WORD.finditer(self.text, starts[place]))[0]
            try:
                values[place] = number(word.decode(), whole)
            except (ValueError, OverflowError):
                start = self.text.rfind(b"\n", 0, starts[place]) + 1
                wanted = "a whole number" if whole else "a number"
                raise Damage(start, f"{quoted(word)} is not {wanted}") from None
        return values
