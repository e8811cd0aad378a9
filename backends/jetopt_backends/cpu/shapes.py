"""The passes that turn a thrust axis into the other event shapes."""

import math

import numpy as np

from jetopt_backends.cpu.vectors import (
    ZERO,
    MomentumColumns,
    Vector,
    dot,
    frame_along,
    plus,
    put_vector,
    vector_at,
)
from jetopt_core.arrays import Floats, Indices, Labels
from jetopt_core.compiled import inlined, kernel


@inlined
def unit_for(columns: MomentumColumns, start: int, stop: int) -> float:
    """A factor that brings an event's momenta near 1, where their squares are safe."""
    px, py, pz, _ = columns
    largest = 0.0
    for row in range(start, stop):
        largest = max(largest, abs(px[row]) + abs(py[row]) + abs(pz[row]))
    return 1 / largest


@kernel
def project(columns: MomentumColumns, offsets: Indices, axes: Floats, flat: Floats) -> None:
    """Write each momentum's two coordinates in the plane normal to its event's axis, if any."""
    px, py, pz, _ = columns
    for event in range(len(axes)):
        if math.isnan(axes[event, 0]):
            continue
        start, stop = offsets[event], offsets[event + 1]
        _, across, up = frame_along(vector_at(axes, event))
        unit = unit_for(columns, start, stop)
        for row in range(np.uint64(start), np.uint64(stop)):
            p = unit * px[row], unit * py[row], unit * pz[row]
            flat[0, row], flat[1, row] = dot(across, p), dot(up, p)


@inlined
def major_and_minor(axis: Vector, in_plane: Vector) -> tuple[Vector, Vector]:
    """The major axis, oriented as the thrust axis is, and thrust × major."""
    _, across, up = frame_along(axis)
    if math.isnan(in_plane[0]):  # Every particle lies along the axis, so any direction will do.
        in_plane = (1.0, 0.0, 0.0)
    x, y, z = plus(plus(ZERO, in_plane[0], across), in_plane[1], up)
    if z < 0 or (z == 0 and (y < 0 or (y == 0 and x < 0))):
        x, y, z = -x, -y, -z
    a, b, c = axis
    return (x, y, z), (b * z - c * y, c * x - a * z, a * y - b * x)


@inlined
def mass2(momentum: Vector, energy: float, visible: float) -> float:
    """Over the visible energy squared. Rounded energies can take it just below zero."""
    share = plus(ZERO, 1 / visible, momentum)
    return max((energy / visible) ** 2 - dot(share, share), 0.0)


@kernel
def measure(
    columns: MomentumColumns,
    offsets: Indices,
    labels: Labels,
    axes: tuple[Floats, Floats],
    energy_slack: float,
    out: tuple[Floats, Floats, Floats],
) -> None:
    """From the thrust axis and the major axis within the plane, fill in both other axes and rows of
    major, minor, heavy and light mass², total and wide broadening. What has no value is skipped."""
    (px, py, pz, energy), (thrust_axes, in_plane) = columns, axes
    major_axes, minor_axes, shapes = out
    for event in range(len(thrust_axes)):
        if math.isnan(thrust_axes[event, 0]):
            continue
        start, stop = offsets[event], offsets[event + 1]
        major_axis, minor_axis = major_and_minor(
            vector_at(thrust_axes, event), vector_at(in_plane, event)
        )
        unit = unit_for(columns, start, stop)
        first = second = ZERO
        scalar = major = minor = e_first = e_second = b_first = b_second = 0.0
        has_energies = True
        for row in range(np.uint64(start), np.uint64(stop)):
            p, e = (unit * px[row], unit * py[row], unit * pz[row]), unit * energy[row]
            size, a, b = math.sqrt(dot(p, p)), dot(p, major_axis), dot(p, minor_axis)
            scalar, major, minor = scalar + size, major + abs(a), minor + abs(b)
            has_energies &= e >= energy_slack * size
            side, sideways = float(labels[row]), math.sqrt(a * a + b * b)
            first, second = plus(first, 1 - side, p), plus(second, side, p)
            e_first, e_second = e_first + (1 - side) * e, e_second + side * e
            b_first, b_second = b_first + (1 - side) * sideways, b_second + side * sideways
        put_vector(major_axes, event, major_axis)
        put_vector(minor_axes, event, minor_axis)
        shapes[0, event], shapes[1, event] = major / scalar, minor / scalar
        if has_energies:
            visible = e_first + e_second
            one, other = mass2(first, e_first, visible), mass2(second, e_second, visible)
            shapes[2, event], shapes[3, event] = max(one, other), min(one, other)
        shapes[4, event] = (b_first + b_second) / (2 * scalar)
        shapes[5, event] = max(b_first, b_second) / (2 * scalar)
