"""Lists of labellings that include the optimum. docs/theory/candidates.md has the proofs.

A particle of momentum p is in the cone about the unit axis n when n·p exceeds the particle's
threshold. The axes for which the two are equal form a circle on the sphere. The circles of all
particles cut the sphere into cells, and all axes in one cell give the same labelling. So one axis
from each cell gives every cone, including the best.
"""

from collections.abc import Iterator

import numpy as np

from jetopt_core.arrays import Floats, Labels, Mask
from jetopt_core.errors import UnsupportedError

MAX_FOR_ONE_AXIS = 256
MAX_FOR_TWO_AXES = 16

CLEARANCE = 1e-13
"""How far from a circle axes lie, in cos θ: well above rounding, below StableCone's margin."""


def hemispheres(momenta: Floats) -> Labels:
    """The splits of (N, 2) or (N, 3) momenta by a plane, as 0 and 1, without mirror images."""
    _check_size(momenta, MAX_FOR_ONE_AXIS, "hemispheres")
    in_space = np.pad(momenta, [(0, 0), (0, 3 - momenta.shape[1])])
    sides = _cells(in_space, np.zeros(len(momenta)))
    # Of a split and its mirror image, keep the one that gives the first moving particle the label
    # 0. A particle at rest is on neither side, so it has the label 0 in both.
    moving = in_space.any(axis=1)
    flipped = sides[:, moving][:, :1] & moving if moving.any() else False
    return _distinct(sides ^ flipped).astype(np.int32)


def cones(momenta: Floats, thresholds: Floats) -> Labels:
    """The empty jet and the contents of every cone, labelled 0 inside and -1 outside."""
    _check_size(momenta, MAX_FOR_ONE_AXIS, "cones")
    empty = np.zeros((1, len(momenta)), bool)
    return _distinct(np.vstack([empty, _cells(momenta, thresholds)])).astype(np.int32) - 1


def cone_pairs(momenta: Floats, thresholds: Floats) -> Labels:
    """Every two cones, with their overlap split by every plane, labelled 0, 1 and -1 outside."""
    _check_size(momenta, MAX_FOR_TWO_AXES, "pairs of cones")
    count = len(momenta)
    bits = 1 << np.arange(count, dtype=np.int64)  # A set of particles is one integer here.
    contents = (cones(momenta, thresholds) == 0) @ bits
    splits = hemispheres(momenta) @ bits
    splits = np.concatenate([splits, ~splits])
    found = []
    for place, first in enumerate(contents):
        second = contents[place:, None]
        # A particle in both cones joins the nearer axis, and (n₁ − n₂)·p = 0 is a plane.
        one = first & ~(second & splits)
        other = second & ~(first & ~splits)
        found.append(np.unique(np.minimum(one, other) << count | np.maximum(one, other)))
    pairs = np.unique(np.concatenate(found))[:, None]
    return np.select([pairs & bits > 0, pairs >> count & bits > 0], [0, 1], -1).astype(np.int32)


def _cells(momenta: Floats, thresholds: Floats) -> Mask:
    """A row for each cell, which says for each particle whether it is inside that cell's cone."""
    lengths = np.hypot.reduce(np.asarray(momenta, float), axis=1)
    has_circle = np.abs(thresholds) < lengths  # The others are on one side for every axis.
    directions = momenta[has_circle] / lengths[has_circle, None]
    edges = thresholds[has_circle] / lengths[has_circle]
    found = [_distinct(axes @ directions.T > edges) for axes in _walks(directions, edges)]
    varying = _distinct(np.vstack(found)) if found else np.zeros((1, 0), bool)
    inside = np.tile(thresholds < 0, (len(varying), 1))
    inside[:, has_circle] = varying
    return inside


def _walks(directions: Floats, edges: Floats) -> Iterator[Floats]:
    """Axes just inside and just outside each circle, one between every two neighbouring crossings.

    No axis lies on the circle itself, so coincident circles and ties need no special case.
    """
    for centre, edge in zip(directions, edges, strict=True):
        across = np.cross(centre, np.eye(3)[np.abs(centre).argmin()])
        across /= np.linalg.norm(across)
        frame = np.array([across, np.cross(centre, across), centre])
        x, y, z = frame @ directions.T
        for height in np.clip([edge - CLEARANCE, edge + CLEARANCE], -1, 1):
            radius = np.sqrt((1 - height) * (1 + height))
            # At this angle around the circle, a particle is inside the cone when
            # amplitude · cos(angle − phase) > level. A circle that is never crossed contributes its
            # closest point, so that no axis lands where two circles touch.
            amplitude = radius * np.hypot(x, y)
            phase = np.arctan2(y, x)
            level = edges - height * z
            root = np.sqrt(np.maximum((amplitude - level) * (amplitude + level), 0))
            half_arc = np.arctan2(root, level)
            crossings = np.sort(np.concatenate([phase - half_arc, phase + half_arc]) % (2 * np.pi))
            angles = crossings + np.diff(crossings, append=crossings[0] + 2 * np.pi) / 2
            around = radius * np.array([np.cos(angles), np.sin(angles)])
            yield around.T @ frame[:2] + height * centre


def _distinct(rows: Mask) -> Mask:
    """The distinct rows, in lexicographic order."""
    if not rows.size:
        return rows[:1]
    packed = np.ascontiguousarray(np.packbits(rows, axis=1))
    _, first = np.unique(packed.view(f"V{packed.shape[1]}"), return_index=True)
    return rows.take(first, axis=0)


def _check_size(momenta: Floats, most: int, what: str) -> None:
    if len(momenta) > most:
        raise UnsupportedError(
            f"candidate {what} are listed for at most {most} particles, not {len(momenta):,}."
        )
