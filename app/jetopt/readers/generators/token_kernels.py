"""The compiled passes over the bytes of a text."""

import numpy as np
from numpy.typing import NDArray

from jetopt_core.arrays import Indices
from jetopt_core.compiled import kernel

Bytes = NDArray[np.uint8]
SPACE, NEWLINE, MINUS, ZERO = b" \n-0"
MAX_DIGITS = 18  # Any more could overflow.


@kernel
def count_marks(text: Bytes) -> tuple[int, int]:
    """How often the text changes between word and gap, and its line breaks."""
    changes = breaks = 0
    for place in range(len(text) - 1):
        changes += (text[place] > SPACE) != (text[place + 1] > SPACE)
    for place in range(len(text)):
        breaks += text[place] == NEWLINE
    return changes, breaks


@kernel
def find_marks(text: Bytes, edges: Indices, bounds: Indices) -> int:
    """Where words start and end, and the words before each line break. Gives the edges' number.

    Each byte writes to the next free slot and only a mark moves on, so there is no branch to miss.
    """
    edge, line, inside = np.uint64(0), np.uint64(0), False
    for place in range(len(text)):
        edges[edge], bounds[line] = place, (edge + np.uint64(1)) >> np.uint64(1)
        edge += np.uint64((text[place] > SPACE) != inside)
        line += np.uint64(text[place] == NEWLINE)
        inside = text[place] > SPACE
    edges[edge], bounds[line] = len(text), (edge + np.uint64(1)) >> np.uint64(1)
    return int(edge) + inside


@kernel
def gather(text: Bytes, starts: Indices, ends: Indices, packed: Bytes, offsets: Indices) -> None:
    """Copy words end to end."""
    filled = np.uint64(0)
    for word in range(len(starts)):
        for place in range(np.uint64(starts[word]), np.uint64(ends[word])):
            packed[filled] = text[place]
            filled += np.uint64(1)
        offsets[word + 1] = filled


@kernel
def plain_integers(text: Bytes, starts: Indices, ends: Indices, values: Indices) -> bool:
    """Parse digits after an optional minus. False if any word is spelt otherwise."""
    for word in range(len(starts)):
        negative = text[starts[word]] == MINUS
        first, value = starts[word] + negative, 0
        if not 0 < ends[word] - first <= MAX_DIGITS:
            return False
        for place in range(first, ends[word]):
            digit = np.int64(text[place]) - ZERO
            if not 0 <= digit <= 9:
                return False
            value = 10 * value + int(digit)
        values[word] = -value if negative else value
    return True
