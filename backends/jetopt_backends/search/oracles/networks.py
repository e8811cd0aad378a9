"""Networks for sorting, running sums and maxima: fixed layers of steps on pairs of places.

A circuit cannot branch on its data, so it needs a pattern that works for every input. The pairs in
one layer share no place, and can run at the same time.
"""

from collections.abc import Iterator
from typing import TypeAlias

Layers: TypeAlias = Iterator[list[tuple[int, int]]]
"""In each pair, the earlier place comes first."""


def _strides(count: int) -> list[int]:
    return [2**power for power in range((count - 1).bit_length())]


def sorting_network(count: int) -> Layers:
    """Putting each pair in order sorts the list: Batcher's merge exchange, in O(log² N) layers."""
    strides = _strides(count)[::-1]
    for stride in strides:
        yield [(i, i + stride) for i in range(count - stride) if not i & stride]
        for gap in (larger - stride for larger in strides if larger > stride):
            yield [(i, i + gap) for i in range(count - gap) if i & stride]


def prefix_network(count: int) -> Layers:
    """Adding the first of each pair to the second leaves running sums, after Brent and Kung."""
    for stride in _strides(count):
        yield [(i - stride, i) for i in range(2 * stride - 1, count, 2 * stride)]
    for stride in reversed(_strides(count)):
        yield [(i - stride, i) for i in range(3 * stride - 1, count, 2 * stride)]


def tournament(count: int) -> Layers:
    """Moving the winner of each pair to its first place brings the best of all to the front."""
    for stride in _strides(count):
        yield [(i, i + stride) for i in range(0, count - stride, 2 * stride)]
