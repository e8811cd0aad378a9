"""Finds the words and lines of a text, 64 bytes at a time.

A text comes as bit masks, with bit i of element k for byte 64 k + i. A loop over bytes would
mispredict a branch at every word.
"""

from typing import Any, NamedTuple

import numpy as np
from numba.cpython.unsafe.numbers import trailing_zeros
from numpy.typing import NDArray

from jetopt_core.arrays import Indices
from jetopt_core.compiled import inlined, kernel

Bytes = NDArray[np.uint8]
Bits = NDArray[np.uint64]
SPACE, NEWLINE = b" \n"  # Control characters count as spaces.
ONE = np.uint64(1)
EACH_BYTE = 0x0101010101010101
LOW_BITS = np.uint64(0x7F * EACH_BYTE)
ABOVE_SPACE = np.uint64((0x7F - SPACE) * EACH_BYTE)  # Adding it carries into a byte's top bit.
NEWLINES = np.uint64(NEWLINE * EACH_BYTE)
BLOCK = 192  # Bytes, few enough that a count of them fits in one.
WORDS_AT_ONCE = 8
LINES_AT_ONCE = 2


class Lines(NamedTuple):
    """The lines that are not blank."""

    first: Indices  # The index of each line's first word,
    widths: Indices  # how many words it has,
    initials: Bytes  # its first byte,
    tags: Bytes  # and that byte if it is the whole word, or else 0.


def words_and_lines(text: bytes) -> tuple[Indices, Lines]:
    """Where each word starts, and the lines."""
    whole = len(text) // 8
    rest = np.frombuffer(text[8 * whole :].ljust(8), "<u8")
    masks = np.zeros((2, len(text) // 64 + 1), "<u8")
    filled, breaks = masks.view(np.uint8)
    _mark(np.frombuffer(text, "<u8", whole), filled, breaks)
    _mark(rest, filled[whole:], breaks[whole:])
    word_count, break_count = _keep_openings(*masks)
    starts = np.empty(word_count + WORDS_AT_ONCE, np.int64)
    bounds = np.empty(break_count + LINES_AT_ONCE, np.int64)
    _unpack(masks[0], masks[1], starts, bounds)
    bounds[break_count] = word_count
    lines = Lines(*(np.empty(break_count + 1, kind) for kind in "qqBB"))
    letters = np.frombuffer(text, np.uint8)
    line_count = _describe_lines(letters, starts, bounds[: break_count + 1], lines)
    return starts[:word_count], Lines._make(one[:line_count] for one in lines)


@kernel
def _mark(text: Bits, filled: Bytes, breaks: Bytes) -> None:
    """One bit for each byte that is no space, and one for each line break. It vectorises."""
    for place in range(len(text)):
        eight = text[place]
        filled[place] = _top_bits(((eight & LOW_BITS) + ABOVE_SPACE) | eight)
        others = eight ^ NEWLINES
        breaks[place] = _top_bits(~(((others & LOW_BITS) + LOW_BITS) | others))


@inlined
def _top_bits(eight: np.uint64) -> np.uint8:
    bits = (eight & ~LOW_BITS) >> np.uint64(7)
    bits |= bits >> np.uint64(7)
    bits |= bits >> np.uint64(14)
    return np.uint8(bits | bits >> np.uint64(28))


@kernel
def _keep_openings(filled: Bits, breaks: Bits) -> tuple[int, int]:
    """Clear all but the first bit of each word. Gives the numbers of words and of breaks."""
    words = lines = carry = np.uint64(0)
    for block in range(len(filled)):
        bits = filled[block]
        filled[block] = bits & ~(bits << ONE | carry)
        carry = bits >> np.uint64(63)
        words += _bit_count(filled[block])
        lines += _bit_count(breaks[block])
    return int(words), int(lines)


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
    return (bits * np.uint64(EACH_BYTE)) >> np.uint64(56)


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


@kernel
def lines_by_tag(tags: Bytes, order: Indices, bounds: Indices) -> None:
    """A counting sort: the lines with tag t become `order[bounds[t] : bounds[t + 1]]`."""
    for tag in tags:
        bounds[np.uint64(tag) + np.uint64(2)] += 1
    for tag in range(2, len(bounds)):
        bounds[tag] += bounds[tag - 1]
    for line in range(len(tags)):
        slot = np.uint64(tags[line]) + ONE
        order[np.uint64(bounds[slot])] = line
        bounds[slot] += 1


@kernel
def count_lines(text: Bytes, tag: int) -> tuple[int, int]:
    """The line breaks, and how many are followed by the word `tag`: -1 if any line is indented."""
    breaks = tagged = indented = 0
    last = max(0, len(text) - 2)
    for block in range(last // BLOCK + 1):
        start = np.uint64(block * BLOCK)
        if block < last // BLOCK:  # A constant length is unrolled.
            counts = _count_block(text, start, BLOCK, np.uint8(tag))
        else:
            counts = _count_block(text, start, last % BLOCK, np.uint8(tag))
        breaks += counts[0]
        tagged += counts[1]
        indented += counts[2]
    for place in range(last, len(text)):
        breaks += text[place] == NEWLINE
    return breaks, -1 if indented else tagged


@inlined
def _count_block(text: Bytes, start: np.uint64, length: int, tag: np.uint8) -> Any:
    """Counters of one byte let a vector instruction take 32 or 64 bytes of text."""
    breaks = tagged = indented = np.uint8(0)
    for step in range(length):
        place = start + np.uint64(step)
        ends = text[place] == np.uint8(NEWLINE)
        initial = text[place + ONE]
        alone = text[place + np.uint64(2)] <= np.uint8(SPACE)
        blank = (initial <= np.uint8(SPACE)) & (initial != np.uint8(NEWLINE))
        breaks = np.uint8(breaks + ends)
        tagged = np.uint8(tagged + (ends & (initial == tag) & alone))
        indented = np.uint8(indented + (ends & blank))
    return breaks, tagged, indented
