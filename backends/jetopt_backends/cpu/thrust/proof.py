"""The first stage of `bound`: find a local maximum, and try to prove in O(N) that it is global.

The function to maximise is f(n) = Σ|n·p| over unit vectors n. Its maximum is the length of the
longest signed sum Σ ±p. The proof succeeds for most two-jet events, and `search` takes the rest.
"""

from jetopt_backends.cpu.lanes import WIDTH, lane, largest_lane, sign, spread, total, where
from jetopt_backends.cpu.thrust.particles import Momenta, eight_momenta, split
from jetopt_backends.cpu.vectors import Vector, dot, put_vector
from jetopt_core.arrays import Floats, Indices, Labels, Mask
from jetopt_core.compiled import inlined, kernel

TOLERANCE = 1e-13
"""`optimal` means that no signed sum is longer by more than this fraction. Without a tolerance,
rounding would prevent the proof wherever two partitions tie.
"""

MAX_CLIMBS = 16


@inlined
def hardest(momenta: Momenta, start: int, stop: int) -> Vector:
    """The momentum of the particle with the largest |p|."""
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
    """From the hardest particle, repeat axis ← Σ sign(axis·p) p while that sum gets longer."""
    axis = hardest(momenta, start, stop)
    length2 = 0.0
    for _ in range(MAX_CLIMBS):
        axis = signed_sum(momenta, start, stop, axis)
        previous2 = length2
        length2 = dot(axis, axis)
        if length2 <= previous2:
            break
    return axis


@inlined
def is_global(momenta: Momenta, start: int, stop: int, best: Vector) -> bool:
    """Whether the Cauchy-Schwarz bound shows that no signed sum is longer than `best`.

    For any weights w > 0 and any unit vector n,

        (Σ|n·p|)² ≤ (Σw) nᵀMn,  where M = Σ ppᵀ/w.

    So `best` is the longest sum if no eigenvalue of M exceeds |best|² / Σw. The weights are w =
    |best·p|: only those make the bound an equality along `best`, so no others can prove more.
    """
    length2 = dot(best, best)
    floor = 1e-30 * length2  # keeps the weight of a zero momentum positive
    weights = xx = yy = zz = xy = xz = yz = spread(0.0)
    for row in range(start, stop, WIDTH):
        x, y, z = eight_momenta(momenta, row, stop)
        weight = abs(x * best[0] + y * best[1] + z * best[2]) + floor
        inverse = 1.0 / weight
        wx, wy, wz = inverse * x, inverse * y, inverse * z
        weights += weight
        xx, yy, zz = xx + wx * x, yy + wy * y, zz + wz * z
        xy, xz, yz = xy + wx * y, xz + wx * z, yz + wy * z
    # All eigenvalues of M are below the limit if limit·I − M is positive definite, that is, if
    # Gaussian elimination meets only positive pivots. They are tested without dividing.
    limit = (1 + 2 * TOLERANCE) * length2 / total(weights)
    a, b, c = limit - total(xx), limit - total(yy), limit - total(zz)
    ab, ac, bc = total(xy), total(xz), total(yz)
    second = a * b - ab * ab
    third = a * c - ac * ac
    mixed = a * bc + ab * ac
    return bool((a > 0) & (second > 0) & (second * third > mixed * mixed))


@kernel
def climb_and_prove(
    momenta: Momenta, offsets: Indices, sums: Floats, labels: Labels, proven: Mask
) -> None:
    """Write each event's local maximum to `sums` and `labels`, and whether it is `proven`."""
    for event in range(len(sums)):
        start, stop = offsets[event], offsets[event + 1]
        best = climb(momenta, start, stop)
        put_vector(sums, event, best)
        proven[event] = is_global(momenta, start, stop, best)
        split(momenta, start, stop, best, labels)
