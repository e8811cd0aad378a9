"""`sort`: sweep along each path with a running sum, in O(N² log N).

Along a path (see `circles`), the jet changes by one particle at each crossing of another circle. So
the crossings are sorted by angle, and each cell's jet follows from the one before in O(1).
"""

import numpy as np

from jetopt_backends.cpu.cones.circles import (
    ALWAYS,
    CROSSES,
    Angle,
    Path,
    arc,
    has_circle,
    path_beside,
)
from jetopt_backends.cpu.cones.gains import cone_gain
from jetopt_backends.cpu.cones.members import (
    ConeRule,
    evaluate_cone,
    label_cones,
    rule_of,
    threshold,
)
from jetopt_backends.cpu.options import CpuOptions
from jetopt_backends.cpu.vectors import (
    ZERO4,
    FourVector,
    MomentumColumns,
    Vector,
    direction,
    dot,
    event_of,
    magnitude,
    particle,
    plus4,
)
from jetopt_core import Events, Job, Solution
from jetopt_core.arrays import Floats, Indices
from jetopt_core.compiled import inlined, kernel

DRIFT = 1e-7
"""An upper bound on the angle by which rounding can turn a running sum."""

CANCELLED = 1e-5
"""A running sum is recomputed if it falls below this fraction of its turnover, the total momentum
added and subtracted. Otherwise cancellation could turn it by more than DRIFT.
"""

Scratch = tuple[Floats, Indices, Indices]
"""The angle and the move of each crossing, and for each particle 1 if it is in the cone."""


def run(job: Job, options: CpuOptions) -> Solution:
    events = job.events
    rule = rule_of(job.problem)
    _, axes = sweep(events, rule, scratch_for(job), share=0, shares=1)
    return Solution(label_cones(events, axes, *rule), np.ones(len(events), bool))


def scratch_for(job: Job) -> Scratch:
    size = job.events.largest
    workspace = job.loader.workspace
    return workspace(2 * size), workspace(2 * size, np.int64), workspace(size, np.int64)


def sweep(
    events: Events, rule: ConeRule, scratch: Scratch, share: int, shares: int
) -> tuple[Floats, Floats]:
    """Each event's best value and axis, on the circles of particles `share::shares`."""
    values = np.empty(len(events))
    axes = np.empty((len(events), 3))
    _sweep_batch(events.columns, events.offsets, rule, scratch, (share, shares), (values, axes))
    return values, axes


@kernel
def _sweep_batch(
    batch: MomentumColumns,
    offsets: Indices,
    rule: ConeRule,
    scratch: Scratch,
    circles: tuple[int, int],
    out: tuple[Floats, Floats],
) -> None:
    share, shares = circles
    values, axes = out
    for index in range(len(offsets) - 1):
        event = event_of(batch, offsets, index)
        best = 0.0, (0.0, 0.0, 0.0)
        for row in range(share, len(event[0]), shares):
            if has_circle(particle(event, row), rule.kappa, rule.stable):
                for inside in (True, False):
                    best = _sweep_path(event, row, inside, rule, scratch, best)
        values[index] = best[0]
        axes[index, 0], axes[index, 1], axes[index, 2] = best[1]


@kernel
def _sweep_path(
    event: MomentumColumns,
    row: int,
    inside: bool,
    rule: ConeRule,
    scratch: Scratch,
    best: tuple[float, Vector],
) -> tuple[float, Vector]:
    """Improve `best`, a value and its axis, with the cells along one path."""
    kappa, stable = rule
    path = path_beside(particle(event, row), kappa, stable, inside)
    jet, count, upper_bound = _list_crossings(event, path, kappa, stable, scratch)
    if upper_bound <= best[0]:
        return best
    angles, moves, in_cone = scratch
    _heapsort(angles, moves, count)
    turnover = magnitude(jet)
    witness = row
    for place in range(max(count, 1)):
        if count:
            mover = moves[place] // 2
            change = 1 - 2 * (moves[place] % 2)
            p = particle(event, mover)
            jet = plus4(jet, float(change), p)
            in_cone[mover] = in_cone[mover] + change
            turnover += abs(p[0]) + abs(p[1]) + abs(p[2])
            if place + 1 < count and angles[place + 1] == angles[place]:
                continue
        if (jet[3] if stable else cone_gain(jet, kappa)) <= best[0]:
            continue
        if stable:
            # A jet that is nearly at rest may still be the most energetic one.
            if magnitude(jet) < CANCELLED * turnover:
                jet = _sum_in_cone(event, in_cone)
                turnover = magnitude(jet)
            witness, unstable = _find_misplaced(event, in_cone, direction(jet), kappa, witness)
            if unstable:
                continue
        found = evaluate_cone(event, jet, kappa, stable)
        if found[0] > best[0]:
            best = found
    return best


@inlined
def _find_misplaced(
    event: MomentumColumns, in_cone: Indices, axis: Vector, kappa: float, row: int
) -> tuple[int, bool]:
    """A particle clearly on the wrong side of the cone about `axis`, and whether there is one.

    Such a particle shows that the jet is not stable. It usually shows that for the next cell too,
    so the scan starts at `row`, the last one found.
    """
    for _ in range(len(event[0])):
        p = particle(event, row)
        length = magnitude(p)
        depth = dot(axis, p) - kappa * length
        if (depth if in_cone[row] else -depth) < -DRIFT * length:
            return row, True
        row = row + 1 if row + 1 < len(event[0]) else 0
    return row, False


@inlined
def _sum_in_cone(event: MomentumColumns, in_cone: Indices) -> FourVector:
    jet = ZERO4
    for row in range(len(event[0])):
        jet = plus4(jet, float(in_cone[row]), particle(event, row))
    return jet


@inlined
def _list_crossings(
    event: MomentumColumns, path: Path, kappa: float, stable: bool, scratch: Scratch
) -> tuple[FourVector, int, float]:
    """The jet at φ = 0, the number of crossings, and an upper bound for all cones on the path.

    Move 2i is particle i entering the cone, and move 2i + 1 is its leaving.
    """
    angles, moves, in_cone = scratch
    jet = ZERO4
    count = 0
    upper_bound = 0.0
    for row in range(len(event[0])):
        p = particle(event, row)
        kind, enters, leaves = arc(path, p, threshold(p, kappa, stable))
        starts_inside = kind == ALWAYS
        if kind == CROSSES:
            angles[count] = _pseudo_angle(enters)
            angles[count + 1] = _pseudo_angle(leaves)
            moves[count] = 2 * row
            moves[count + 1] = 2 * row + 1
            starts_inside = angles[count] > angles[count + 1]
            count += 2
        in_cone[row] = starts_inside
        if starts_inside:
            jet = plus4(jet, 1.0, p)
        if starts_inside or kind == CROSSES:
            upper_bound += p[3] if stable else cone_gain(p, kappa)
    return jet, count, upper_bound


@inlined
def _pseudo_angle(angle: Angle) -> float:
    """A number that rises from 0 to 4 as φ goes once round, and is cheaper to compute than φ."""
    cos, sin = angle
    ratio = cos / (abs(cos) + abs(sin))
    return 1.0 - ratio if sin >= 0.0 else 3.0 + ratio


@inlined
def _heapsort(angles: Floats, moves: Indices, count: int) -> None:
    """Sort in place: NumPy's argsort would allocate memory that the loader has not granted."""
    for root in range(count // 2 - 1, -1, -1):
        _sift_down(angles, moves, root, count)
    for last in range(count - 1, 0, -1):
        angles[0], angles[last] = angles[last], angles[0]
        moves[0], moves[last] = moves[last], moves[0]
        _sift_down(angles, moves, 0, last)


@inlined
def _sift_down(angles: Floats, moves: Indices, place: int, count: int) -> None:
    angle = angles[place]
    move = moves[place]
    while 2 * place + 1 < count:
        left, right = 2 * place + 1, min(2 * place + 2, count - 1)
        child = right if angles[right] > angles[left] else left
        if angles[child] <= angle:
            break
        angles[place] = angles[child]
        moves[place] = moves[child]
        place = child
    angles[place] = angle
    moves[place] = move
