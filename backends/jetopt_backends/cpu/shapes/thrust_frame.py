"""The event shapes that follow from the thrust axis: major, minor, broadenings and masses."""

import math

import numpy as np

from jetopt_backends.cpu.lanes import WIDTH, spread, square_root, total, where
from jetopt_backends.cpu.shapes.momenta import eight_with_lengths
from jetopt_backends.cpu.vectors import (
    ZERO,
    MomentumColumns,
    cross,
    dot,
    frame_along,
    particle,
    plus,
    put_vector,
    vector_at,
)
from jetopt_core import Events
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import kernel


def projected(events: Events, axes: Floats) -> Events:
    """The events projected onto the planes normal to their axes, with pz and E set to 0.

    Thrust major is the thrust of this projection.
    """
    across, up, zeros = np.zeros((3, len(events.px)))
    _project(events.columns, events.offsets, axes, across, up)
    return Events(across, up, zeros, zeros, events.offsets)


@kernel
def _project(
    columns: MomentumColumns, offsets: Indices, axes: Floats, across: Floats, up: Floats
) -> None:
    for event in range(len(axes)):
        frame = frame_along(vector_at(axes, event))
        # Unsigned indices spare the test for negative ones, which blocks vector instructions.
        for row in range(np.uint64(offsets[event]), np.uint64(offsets[event + 1])):
            p = particle(columns, row)
            across[row] = dot(frame[1], p)
            up[row] = dot(frame[2], p)


@kernel
def major_axes(thrust_axes: Floats, in_plane: Floats) -> Floats:
    """Turn the thrust axes of the `projected` events back into directions in space.

    Like a thrust axis, each has z ≥ 0 (then y, then x).
    """
    axes = np.empty_like(thrust_axes)
    for event in range(len(axes)):
        _, across, up = frame_along(vector_at(thrust_axes, event))
        first, second, _ = vector_at(in_plane, event)
        if math.isnan(first):  # Every particle lies along the thrust axis: any direction will do.
            x, y, z = across
        else:
            x, y, z = plus(plus(ZERO, first, across), second, up)
        flip = z < 0 or (z == 0 and (y < 0 or (y == 0 and x < 0)))
        put_vector(axes, event, (-x, -y, -z) if flip else (x, y, z))
    return axes


@kernel
def minor_axes(thrust_axes: Floats, major: Floats) -> Floats:
    axes = np.empty_like(thrust_axes)
    for event in range(len(axes)):
        put_vector(axes, event, cross(vector_at(thrust_axes, event), vector_at(major, event)))
    return axes


def share_along(events: Events, axes: Floats) -> Floats:
    """Σ|n·p| / Σ|p| along a unit vector n for each event."""
    return _share_along(events.columns, events.offsets, axes)


@kernel
def _share_along(columns: MomentumColumns, offsets: Indices, axes: Floats) -> Floats:
    shares = np.empty(len(axes))
    for event in range(len(axes)):
        nx, ny, nz = vector_at(axes, event)
        stop = offsets[event + 1]
        along = lengths = spread(0.0)
        for row in range(offsets[event], stop, WIDTH):
            x, y, z, length = eight_with_lengths(columns, row, stop)
            along += abs(x * nx + y * ny + z * nz)
            lengths += length
        shares[event] = total(along) / total(lengths)
    return shares


def broadenings(events: Events, axes: Floats) -> Floats:
    """Two rows: Σ|p × n| / 2Σ|p| over each hemisphere about the unit vector n."""
    return _broadenings(events.columns, events.offsets, axes)


@kernel
def _broadenings(columns: MomentumColumns, offsets: Indices, axes: Floats) -> Floats:
    widths = np.empty((2, len(axes)))
    for event in range(len(axes)):
        nx, ny, nz = vector_at(axes, event)
        stop = offsets[event + 1]
        forward = backward = lengths = spread(0.0)
        for row in range(offsets[event], stop, WIDTH):
            x, y, z, length = eight_with_lengths(columns, row, stop)
            along = x * nx + y * ny + z * nz
            dx, dy, dz = x - along * nx, y - along * ny, z - along * nz
            sideways = square_root(dx * dx + dy * dy + dz * dz)
            forward += where(along < 0.0, 0.0, sideways)
            backward += where(along < 0.0, sideways, 0.0)
            lengths += length
        widths[0, event] = total(forward) / (2 * total(lengths))
        widths[1, event] = total(backward) / (2 * total(lengths))
    return widths


@kernel
def hemisphere_masses(jets: Floats) -> Floats:
    """Two rows of mass² over the visible energy squared, from two four-vectors for each event."""
    masses = np.empty((2, len(jets) // 2))
    for event in range(len(jets) // 2):
        visible = jets[2 * event, 3] + jets[2 * event + 1, 3]
        for side in range(2):
            row = 2 * event + side
            share = plus(ZERO, 1 / visible, vector_at(jets, row))
            # Rounded energies can take a mass just below zero.
            masses[side, event] = max((jets[row, 3] / visible) ** 2 - dot(share, share), 0.0)
    return masses
