"""What the upper bounds of all geometries share.

A particle adds max(0, gain − price) to a cone's surplus. Over a patch of axes, its gain lies
between `low` and `high`. The function is convex in the gain, so it lies under its chord between
those two points, which is fraction × (gain − offset). The sum of all particles' chords is a smooth
function of the axis, and its maximum over the patch is the bound. Each geometry finds that maximum
in closed form, as the sum at the patch's centre plus the most that it can rise from there.
"""

from typing import NamedTuple, TypeAlias

from jetopt_backends.cpu import lanes
from jetopt_backends.cpu.lanes import Lanes, larger, load, where
from jetopt_backends.cpu.vectors import Vector
from jetopt_core.arrays import Floats
from jetopt_core.compiled import inlined

Interval: TypeAlias = tuple[float, float]


class Patch(NamedTuple):
    """A rectangle of axes, in the geometry's own coordinates."""

    face: float  # of a cube, on the sphere
    u: Interval
    v: Interval


class PatchBound(NamedTuple):
    """What one pass over the particles shows about a patch."""

    upper_bound: float  # no axis in the patch has a larger surplus
    centre: Vector
    surplus: float  # at the centre
    promising: Patch  # the part that holds every axis whose surplus could exceed the goal
    end: int  # of the list, written after the patch's own, of particles that can exceed their price


class Ascent(NamedTuple):
    """The surplus at an axis, and two axes to try next."""

    surplus: float
    fast: Vector  # the best estimate of the maximum, which may overshoot
    safe: Vector  # never worse than the present axis


@inlined
def chord(low: Lanes, high: Lanes, price: Lanes) -> tuple[Lanes, Lanes]:
    """The chord's fraction and offset. A FORCED particle counts in full, at price 0."""
    undecided = low < price
    fraction = where(undecided, (high - price) / (high - low), 1.0)
    return where(price < high, fraction, 0.0), where(undecided, low, larger(price, 0.0))


@inlined
def particle_surplus(gain: Lanes, price: Lanes) -> Lanes:
    """max(0, gain − price), where a FORCED particle has price 0."""
    return where(price < gain, gain - larger(price, 0.0), 0.0)


@inlined
def append_chosen(lists: Floats, rows: int, place: tuple[int, int, int], wanted: Lanes) -> int:
    """Copy the `wanted` ones of eight particles to the end of a list, and return its new end.

    `place` is the first of the eight, the stop of their own list, and the end of the new list.
    """
    first, stop, end = place
    for row in range(rows):
        lanes.store_chosen(lists[row], end, wanted, load(lists[row], first, stop))
    return int(end + lanes.count(wanted))


@inlined
def middle_and_half(interval: Interval) -> Interval:
    return 0.5 * (interval[0] + interval[1]), 0.5 * (interval[1] - interval[0])


@inlined
def narrowed(interval: Interval, middle: float, half: float) -> Interval:
    """The part of an interval within `half` of `middle`. If either is NaN, all of it."""
    low = middle - half if middle - half > interval[0] else interval[0]
    high = middle + half if middle + half < interval[1] else interval[1]
    return low, high
