"""Polynomially many labellings that hold the optimum. docs/theory/candidates.md has the proofs.

A particle is in the cone about the unit axis n when n·p > reach, so it draws a circle on the
sphere of axes. Each cell between those circles is one labelling, and the best axis is in some cell.
"""

from collections.abc import Iterator

import numpy as np

from jetopt_core.arrays import Floats, Labels, Mask
from jetopt_core.errors import UnsupportedError

MAX_FOR_ONE_AXIS = 256
MAX_FOR_TWO_AXES = 16

CLEARANCE = 1e-13
"""How far beside a circle we walk, in cos θ: far above rounding, and below StableCone's margin."""


def hemispheres(momenta: Floats) -> Labels:
    """The splits of (N, 2) or (N, 3) momenta by a plane, labelled 0 and 1, each one way round."""
    _check_size(momenta, MAX_FOR_ONE_AXIS, "hemispheres")
    in_space = np.pad(momenta, [(0, 0), (0, 3 - momenta.shape[1])])
    sides = _cells(in_space, np.zeros(len(momenta)))
    # A particle at rest is on neither side, so it stays at 0 when a split is turned round.
    moving = in_space.any(axis=1)
    turned = sides[:, moving][:, :1] & moving if moving.any() else False
    return _distinct(sides ^ turned).astype(np.int32)


def cones(momenta: Floats, reach: Floats) -> Labels:
    """The empty jet and the contents of every cone, labelled 0 inside and -1 outside."""
    _check_size(momenta, MAX_FOR_ONE_AXIS, "cones")
    empty = np.zeros((1, len(momenta)), bool)
    return _distinct(np.vstack([empty, _cells(momenta, reach)])).astype(np.int32) - 1


def cone_pairs(momenta: Floats, reach: Floats) -> Labels:
    """Every two cones, with their overlap split by every plane, labelled 0, 1 and -1 outside."""
    _check_size(momenta, MAX_FOR_TWO_AXES, "pairs of cones")
    count = len(momenta)
    bits = 1 << np.arange(count, dtype=np.int64)  # A set of particles is one integer here.
    contents, splits = (cones(momenta, reach) == 0) @ bits, hemispheres(momenta) @ bits
    splits = np.concatenate([splits, ~splits])
    found = []
    for place, first in enumerate(contents):
        second = contents[place:, None]
        # A particle in both cones joins the nearer axis, and (n₁ − n₂)·p = 0 is a plane.
        one, other = first & ~(second & splits), second & ~(first & ~splits)
        found.append(np.unique(np.minimum(one, other) << count | np.maximum(one, other)))
    pairs = np.unique(np.concatenate(found))[:, None]
    return np.select([pairs & bits > 0, pairs >> count & bits > 0], [0, 1], -1).astype(np.int32)


def _cells(momenta: Floats, reach: Floats) -> Mask:
    """Who is inside, for at least one axis in each cell."""
    lengths = np.hypot.reduce(np.asarray(momenta, float), axis=1)
    has_circle = np.abs(reach) < lengths  # The others are too slow ever to change sides.
    directions = momenta[has_circle] / lengths[has_circle, None]
    edges = reach[has_circle] / lengths[has_circle]
    found = [_distinct(axes @ directions.T > edges) for axes in _walks(directions, edges)]
    varying = _distinct(np.vstack(found)) if found else np.zeros((1, 0), bool)
    inside = np.tile(reach < 0, (len(varying), 1))
    inside[:, has_circle] = varying
    return inside


def _walks(directions: Floats, edges: Floats) -> Iterator[Floats]:
    """Just inside and just outside each circle, one axis between each two crossings.

    Walking beside a circle, never on it, is why coincident circles and ties need no special case.
    """
    for centre, edge in zip(directions, edges, strict=True):
        across = np.cross(centre, np.eye(3)[np.abs(centre).argmin()])
        across /= np.linalg.norm(across)
        frame = np.array([across, np.cross(centre, across), centre])
        x, y, z = frame @ directions.T
        for height in np.clip([edge - CLEARANCE, edge + CLEARANCE], -1, 1):
            radius = np.sqrt((1 - height) * (1 + height))
            # A particle is inside where swing · cos(angle − nearest) > needed. One that never
            # crosses gives its closest approach, so that no axis lands on a point of contact.
            swing, needed, nearest = radius * np.hypot(x, y), edges - height * z, np.arctan2(y, x)
            half = np.arctan2(np.sqrt(np.maximum((swing - needed) * (swing + needed), 0)), needed)
            crossings = np.sort(np.concatenate([nearest - half, nearest + half]) % (2 * np.pi))
            angles = crossings + np.diff(crossings, append=crossings[0] + 2 * np.pi) / 2
            around = radius * np.array([np.cos(angles), np.sin(angles)])
            yield around.T @ frame[:2] + height * centre


def _distinct(rows: Mask) -> Mask:
    """In dictionary order."""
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
