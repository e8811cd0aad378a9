"""`sort`: around each circle, sort the crossings and keep a running sum. O(N² log N)."""

import numpy as np

from jetopt_backends.cpu.cones.circles import (
    ALWAYS,
    CROSSES,
    Path,
    Turn,
    arc,
    has_circle,
    path_beside,
)
from jetopt_backends.cpu.cones.gains import cone_gain
from jetopt_backends.cpu.cones.members import ConeRule, edge, judge, label_cones, rule_of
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
"""More than a running sum's rounding can turn its direction."""

CANCELLED = 1e-5
"""A running sum below this share of the momentum that passed through it is summed afresh."""

Scratch = tuple[Floats, Indices, Indices]
"""The angle and the move of each crossing, and for each particle 1 if it is in the cone."""


def run(job: Job, options: CpuOptions) -> Solution:
    events, rule = job.events, rule_of(job.problem)
    _, axes = sweep(events, rule, scratch(job), share=0, shares=1)
    return Solution(label_cones(events, axes, *rule), np.ones(len(events), bool))


def scratch(job: Job) -> Scratch:
    size, workspace = job.events.largest, job.loader.workspace
    return workspace(2 * size), workspace(2 * size, np.int64), workspace(size, np.int64)


def sweep(
    events: Events, rule: ConeRule, memory: Scratch, share: int, shares: int
) -> tuple[Floats, Floats]:
    """Each event's best value and axis beside the circles share, share + shares, and so on."""
    values, axes = np.empty(len(events)), np.empty((len(events), 3))
    _sweep_batch(events.columns, events.offsets, rule, memory, (share, shares), (values, axes))
    return values, axes


@kernel
def _sweep_batch(
    batch: MomentumColumns,
    offsets: Indices,
    rule: ConeRule,
    memory: Scratch,
    circles: tuple[int, int],
    out: tuple[Floats, Floats],
) -> None:
    share, shares = circles
    values, axes = out
    for index in range(len(offsets) - 1):
        event = event_of(batch, offsets, index)
        best = 0.0, (0.0, 0.0, 0.0)
        for row in range(share, len(event[0]), shares):
            if has_circle(particle(event, row), rule.slope, rule.stable):
                for inside in (True, False):
                    best = _walk(event, row, inside, rule, memory, best)
        values[index] = best[0]
        axes[index, 0], axes[index, 1], axes[index, 2] = best[1]


@kernel
def _walk(
    event: MomentumColumns,
    row: int,
    inside: bool,
    rule: ConeRule,
    memory: Scratch,
    best: tuple[float, Vector],
) -> tuple[float, Vector]:
    slope, stable = rule
    path = path_beside(particle(event, row), slope, stable, inside)
    jet, count, ceiling = _list_crossings(event, path, slope, stable, memory)
    if ceiling <= best[0]:
        return best
    angles, moves, held = memory
    _heapsort(angles, moves, count)
    passed, witness = magnitude(jet), row
    for place in range(max(count, 1)):
        if count:
            mover, change = moves[place] // 2, 1 - 2 * (moves[place] % 2)
            one = particle(event, mover)
            jet, held[mover] = plus4(jet, float(change), one), held[mover] + change
            passed += abs(one[0]) + abs(one[1]) + abs(one[2])
            if place + 1 < count and angles[place + 1] == angles[place]:
                continue
        if (jet[3] if stable else cone_gain(jet, slope)) <= best[0]:
            continue
        if stable:
            if magnitude(jet) < CANCELLED * passed:  # Nearly at rest, yet it may have most energy.
                jet = _sum_held(event, held)
                passed = magnitude(jet)
            witness, unstable = _misfit(event, held, direction(jet), slope, witness)
            if unstable:
                continue
        found = judge(event, jet, slope, stable)
        if found[0] > best[0]:
            best = found
    return best


@inlined
def _misfit(
    event: MomentumColumns, held: Indices, axis: Vector, slope: float, row: int
) -> tuple[int, bool]:
    """A particle that the cone about an axis has clearly on the wrong side, and whether any is.

    One that spoils a cone mostly spoils the next too, so starting from it saves a pass.
    """
    for _ in range(len(event[0])):
        one = particle(event, row)
        length = magnitude(one)
        depth = dot(axis, one) - slope * length
        if (depth if held[row] else -depth) < -DRIFT * length:
            return row, True
        row = row + 1 if row + 1 < len(event[0]) else 0
    return row, False


@inlined
def _sum_held(event: MomentumColumns, held: Indices) -> FourVector:
    jet = ZERO4
    for row in range(len(event[0])):
        jet = plus4(jet, float(held[row]), particle(event, row))
    return jet


@inlined
def _list_crossings(
    event: MomentumColumns, path: Path, slope: float, stable: bool, memory: Scratch
) -> tuple[FourVector, int, float]:
    """The jet at φ = 0, the number of crossings, and a value that no cone on the path passes.

    Move 2i is particle i entering, and move 2i + 1 is its leaving.
    """
    angles, moves, held = memory
    jet, count, ceiling = ZERO4, 0, 0.0
    for row in range(len(event[0])):
        one = particle(event, row)
        kind, enters, leaves = arc(path, one, edge(one, slope, stable))
        starts_inside = kind == ALWAYS
        if kind == CROSSES:
            angles[count], angles[count + 1] = _angle(enters), _angle(leaves)
            moves[count], moves[count + 1] = 2 * row, 2 * row + 1
            starts_inside = angles[count] > angles[count + 1]
            count += 2
        held[row] = starts_inside
        if starts_inside:
            jet = plus4(jet, 1.0, one)
        if starts_inside or kind == CROSSES:
            ceiling += one[3] if stable else cone_gain(one, slope)
    return jet, count, ceiling


@inlined
def _angle(turn: Turn) -> float:
    """Rises from 0 to 4 as φ goes once round, and is cheaper than φ."""
    cos, sin = turn
    tilt = cos / (abs(cos) + abs(sin))
    return 1.0 - tilt if sin >= 0.0 else 3.0 + tilt


@inlined
def _heapsort(angles: Floats, moves: Indices, count: int) -> None:
    """In place, because a library's argsort would take memory that the loader did not give."""
    for root in range(count // 2 - 1, -1, -1):
        _sink(angles, moves, root, count)
    for last in range(count - 1, 0, -1):
        angles[0], angles[last] = angles[last], angles[0]
        moves[0], moves[last] = moves[last], moves[0]
        _sink(angles, moves, 0, last)


@inlined
def _sink(angles: Floats, moves: Indices, place: int, count: int) -> None:
    angle, move = angles[place], moves[place]
    while 2 * place + 1 < count:
        left, right = 2 * place + 1, min(2 * place + 2, count - 1)
        child = right if angles[right] > angles[left] else left
        if angles[child] <= angle:
            break
        angles[place], moves[place] = angles[child], moves[child]
        place = child
    angles[place], moves[place] = angle, move
