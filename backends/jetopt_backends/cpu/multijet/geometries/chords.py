"""What the bounds of all geometries share.

A particle adds max(0, gain − price) to a cone's surplus. That is convex in the gain, so between the
lowest and highest gain on a patch of axes it lies under its chord, share × (gain − offset). Summed
over the particles, the chords make one smooth function of the axis, which a geometry can maximise.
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


class Verdict(NamedTuple):
    """What one pass over the particles says of a patch."""

    ceiling: float  # no axis in the patch has a larger surplus
    centre: Vector
    surplus: float  # at the centre
    promising: Patch  # the part that holds every axis whose surplus could pass the goal
    end: int  # of the list of particles that are in reach, which is written after the patch's own


class Ascent(NamedTuple):
    """The surplus at an axis, and where to go from there."""

    surplus: float
    bold: Vector  # the best guess at the top
    safe: Vector  # never worse than the present axis


@inlined
def chord(low: Lanes, high: Lanes, price: Lanes) -> tuple[Lanes, Lanes]:
    """The share and the offset."""
    contested = low < price
    share = where(contested, (high - price) / (high - low), 1.0)
    return where(price < high, share, 0.0), where(contested, low, larger(price, 0.0))


@inlined
def surplus_of(gain: Lanes, price: Lanes) -> Lanes:
    return where(price < gain, gain - larger(price, 0.0), 0.0)


@inlined
def keep(lists: Floats, rows: int, place: tuple[int, int, int], wanted: Lanes) -> int:
    """Copy the wanted ones of eight particles to the end of a list, and give its new end."""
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
