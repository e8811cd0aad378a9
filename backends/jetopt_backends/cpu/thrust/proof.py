"""The first stage of `bound`: climb to a local maximum, and try to prove it global in O(N)."""

from jetopt_backends.cpu.lanes import WIDTH, lane, largest_lane, sign, spread, total, where
from jetopt_backends.cpu.thrust.particles import Momenta, eight_momenta, split
from jetopt_backends.cpu.vectors import Vector, dot, put_vector
from jetopt_core.arrays import Floats, Indices, Labels, Mask
from jetopt_core.compiled import inlined, kernel

TOLERANCE = 1e-13
"""`optimal` means that no partition is better by more than this share: ties need some room."""

MAX_CLIMBS = 16


@inlined
def hardest(momenta: Momenta, start: int, stop: int) -> Vector:
    best = bx = by = bz = spread(0.0)
    for row in range(start, stop, WIDTH):
        x, y, z = eight_momenta(momenta, row, stop)
        size = x * x + y * y + z * z
        harder = best < size
        best = where(harder, size, best)
        bx, by, bz = where(harder, x, bx), where(harder, y, by), where(harder, z, bz)
    winner = largest_lane(best)
    return lane(bx, winner), lane(by, winner), lane(bz, winner)


@inlined
def signed_sum(momenta: Momenta, start: int, stop: int, axis: Vector) -> Vector:
    """Σ sign(axis·p) p."""
    sx = sy = sz = spread(0.0)
    for row in range(start, stop, WIDTH):
        x, y, z = eight_momenta(momenta, row, stop)
        side = sign(x * axis[0] + y * axis[1] + z * axis[2])
        sx, sy, sz = sx + side * x, sy + side * y, sz + side * z
    return total(sx), total(sy), total(sz)


@inlined
def climb(momenta: Momenta, start: int, stop: int) -> Vector:
    axis, length2 = hardest(momenta, start, stop), 0.0
    for _ in range(MAX_CLIMBS):
        axis, before = signed_sum(momenta, start, stop, axis), length2
        length2 = dot(axis, axis)
        if length2 <= before:
            break
    return axis


@inlined
def is_global(momenta: Momenta, start: int, stop: int, best: Vector) -> bool:
    """By Cauchy and Schwarz, (Σ|n·p|)² ≤ (Σw) nᵀMn with M = Σ ppᵀ/w, for any weights w > 0.

    Only w ∝ |best·p| makes that an equality along `best`, so no other weights can prove more.
    """
    length2 = dot(best, best)
    floor = 1e-30 * length2  # keeps the weight of a zero momentum positive
    weights = xx = yy = zz = xy = xz = yz = spread(0.0)
    for row in range(start, stop, WIDTH):
        x, y, z = eight_momenta(momenta, row, stop)
        weight = abs(x * best[0] + y * best[1] + z * best[2]) + floor
        inverse = 1.0 / weight
        wx, wy, wz = inverse * x, inverse * y, inverse * z
        weights, xx, yy, zz = weights + weight, xx + wx * x, yy + wy * y, zz + wz * z
        xy, xz, yz = xy + wx * y, xz + wx * z, yz + wy * z
    # Every eigenvalue of M is below the ceiling if (ceiling − M) has positive pivots.
    ceiling = (1 + 2 * TOLERANCE) * length2 / total(weights)
    a, b, c = ceiling - total(xx), ceiling - total(yy), ceiling - total(zz)
    ab, ac, bc = total(xy), total(xz), total(yz)
    second, third, mixed = a * b - ab * ab, a * c - ac * ac, a * bc + ab * ac
    return bool((a > 0) & (second > 0) & (second * third > mixed * mixed))


@kernel
def climb_and_prove(
    momenta: Momenta, offsets: Indices, sums: Floats, labels: Labels, proven: Mask
) -> None:
    for event in range(len(sums)):
        start, stop = offsets[event], offsets[event + 1]
        best = climb(momenta, start, stop)
        put_vector(sums, event, best)
        proven[event] = is_global(momenta, start, stop, best)
        split(momenta, start, stop, best, labels)
