"""Finds the words and lines of a text, 64 bytes at a time.

A text comes as bit masks, with bit i of element k for byte 64 k + i. A loop over bytes would
mispredict a branch at every word.
"""

from typing import NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from jetopt_core.arrays import Indices, Mask
from jetopt_core.compiled import inlined, kernel

Bytes = NDArray[np.uint8]
Bits = NDArray[np.uint64]
SPACE, NEWLINE = b" \n"  # Control characters count as spaces.
ONE = np.uint64(1)
WORDS_AT_ONCE = 8
LINES_AT_ONCE = 2


class Lines(NamedTuple):
    """The lines that are not blank."""

    first: Indices  # The index of each line's first word,
    widths: Indices  # how many words it has,
    initials: Bytes  # its first byte,
    tags: Bytes  # and that byte if it is the whole word, or else 0.


def words_and_lines(text: Bytes) -> tuple[Indices, Lines, int]:
    """Where each word starts, the lines, and the number of line breaks."""
    filled = _packed(text > SPACE)
    breaks = _packed(text == NEWLINE)
    openings = _word_openings(filled)
    word_count = int(np.bitwise_count(openings).sum())
    break_count = int(np.bitwise_count(breaks).sum())
    starts = np.empty(word_count + WORDS_AT_ONCE, np.int64)
    bounds = np.empty(break_count + LINES_AT_ONCE, np.int64)
    _unpack(openings, breaks, starts, bounds)
    bounds[break_count] = word_count
    lines = Lines(*(np.empty(break_count + 1, kind) for kind in "qqBB"))
    line_count = _describe_lines(text, starts, bounds[: break_count + 1], lines)
    return starts[:word_count], Lines._make(one[:line_count] for one in lines), break_count


def _packed(marks: Mask) -> Bits:
    bits = np.zeros(len(marks) // 64 + 1, "<u8")
    packed = np.packbits(marks, bitorder="little")
    bits.view(np.uint8)[: len(packed)] = packed
    return bits


def _word_openings(filled: Bits) -> Bits:
    before = filled << ONE
    before[1:] |= filled[:-1] >> np.uint64(63)
    return filled & ~before


@kernel
def _unpack(openings: Bits, breaks: Bits, starts: Indices, bounds: Indices) -> None:
    """Write each word's place, and for each line break the number of words before it.

    A fixed number of slots is filled at once, and the next block overwrites those that were spare.
    """
    word = line = np.uint64(0)
    for block in range(len(openings)):
        bits, slot = breaks[block], line
        line += _bit_count(bits)
        while True:
            for _ in range(LINES_AT_ONCE):
                bounds[slot] = word + _bit_count(openings[block] & ~bits & (bits - ONE))
                bits &= bits - ONE
                slot += ONE
            if not bits:
                break
        bits, slot = openings[block], word
        word += _bit_count(bits)
        while True:
            for _ in range(WORDS_AT_ONCE):
                starts[slot] = 64 * block + np.int64(trailing_zeros(bits))
                bits &= bits - ONE
                slot += ONE
            if not bits:
                break


@inlined
def _bit_count(bits: np.uint64) -> np.uint64:
    """LLVM knows this idiom, and emits the processor's own instruction."""
    bits -= (bits >> ONE) & np.uint64(0x5555555555555555)
    pairs = np.uint64(0x3333333333333333)
    bits = (bits & pairs) + ((bits >> np.uint64(2)) & pairs)
    bits = (bits + (bits >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return (bits * np.uint64(0x0101010101010101)) >> np.uint64(56)


@kernel
def _describe_lines(text: Bytes, starts: Indices, bounds: Indices, lines: Lines) -> int:
    first, widths, initials, tags = lines
    count = np.uint64(0)
    word = 0
    for bound in bounds:
        if bound > word:
            start = np.uint64(starts[np.uint64(word)])
            alone = start + ONE == np.uint64(len(text)) or text[start + ONE] <= SPACE
            first[count] = word
            widths[count] = bound - word
            initials[count] = text[start]
            tags[count] = text[start] * alone
            count += ONE
        word = bound
    return int(count)
