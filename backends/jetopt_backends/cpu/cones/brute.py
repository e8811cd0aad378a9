"""`brute`: try every partition, by a depth-first search that labels one particle on each level.

A particle joins no jet, a jet already in use, or the next unused one. So each partition is visited
once, however its jets could be numbered.
"""

import numpy as np

from jetopt_backends.cpu.cones import limits
from jetopt_backends.cpu.cones.gains import cone_gain, coupling
from jetopt_backends.cpu.cones.members import label_cones, rule_of
from jetopt_backends.cpu.options import CpuOptions
from jetopt_backends.cpu.vectors import (
    FourVector,
    MomentumColumns,
    direction,
    dot,
    event_of,
    four_vector_at,
    magnitude,
    particle,
    plus4,
    put_four_vector,
)
from jetopt_core import (
    JetFunction,
    Job,
    MultiJetFunction,
    Problem,
    SingleCone,
    Solution,
    StableCone,
)
from jetopt_core.arrays import Indices, Labels
from jetopt_core.compiled import inlined, kernel

CONE, STABLE, QUADRATIC, GEORGI = range(4)
DEPTH = limits.brute(1) + 1  # The scratch has this size, whatever the event.


def run(job: Job, options: CpuOptions) -> Solution:
    problem = job.problem
    events = job.events
    kappa, _ = rule_of(problem)
    labels = np.full(len(events.px), -1, np.int32)
    jets = min(problem.max_jets, DEPTH)
    _search_batch(events.columns, events.offsets, _objective(problem), kappa, jets, labels)
    if isinstance(problem, SingleCone):
        axes = np.nan_to_num(problem.evaluate(events, labels).axis)
        labels = label_cones(events, axes, kappa, stable=False)
    return Solution(labels, np.ones(len(events), bool))


def _objective(problem: Problem) -> int:
    if isinstance(problem, JetFunction) and problem.form == "georgi":
        return GEORGI
    if isinstance(problem, JetFunction | MultiJetFunction):
        return QUADRATIC
    return STABLE if isinstance(problem, StableCone) else CONE


@kernel
def _search_batch(
    batch: MomentumColumns,
    offsets: Indices,
    objective: int,
    kappa: float,
    jets: int,
    labels: Labels,
) -> None:
    sums = np.zeros((DEPTH, 4))  # the four-momentum of each jet
    # The rest have an entry for each particle.
    before = np.zeros((DEPTH, 4))  # its jet, before it joined
    trial = np.zeros(DEPTH, np.int32)  # its label
    used = np.zeros(DEPTH, np.int64)  # the number of jets among the particles before it
    value = np.zeros(DEPTH)  # the objective of those jets
    for index in range(len(offsets) - 1):
        event = event_of(batch, offsets, index)
        last = len(event[0]) - 1
        best = 0.0
        row = 0
        trial[0] = -2  # One below the first label to try, which is −1.
        while row >= 0:
            if trial[row] >= 0:  # Restored, not subtracted, so that rounding cannot build up.
                put_four_vector(sums, trial[row], four_vector_at(before, row))
            trial[row] += 1
            label = trial[row]
            total = value[row]
            if label > min(used[row], jets - 1):
                row -= 1
                continue
            if label >= 0:
                old = four_vector_at(sums, label)
                new = plus4(old, 1.0, particle(event, row))
                put_four_vector(before, row, old)
                put_four_vector(sums, label, new)
                total += _score(new, objective, kappa) - _score(old, objective, kappa)
            if row < last:
                used[row + 1] = max(used[row], label + 1)
                value[row + 1] = total
                row += 1
                trial[row] = -2
            elif total > best and (
                objective != STABLE or _is_stable(event, trial, four_vector_at(sums, 0), kappa)
            ):
                best = total
                for place in range(last + 1):
                    labels[offsets[index] + place] = trial[place]


@inlined
def _score(jet: FourVector, objective: int, cosine: float) -> float:
    """The objective of one jet, up to a positive factor."""
    if objective == CONE:
        return cone_gain(jet, cosine)
    if objective == STABLE:
        return jet[3]
    if objective == QUADRATIC:
        return coupling(jet, jet, cosine)
    return coupling(jet, jet, 2.0 * cosine - 1.0) / jet[3] if jet[3] > 0.0 else 0.0


@inlined
def _is_stable(event: MomentumColumns, trial: Labels, jet: FourVector, kappa: float) -> bool:
    """Whether the cone along `jet` holds exactly the particles that `trial` puts in it."""
    axis = direction(jet)
    for row in range(len(event[0])):
        p = particle(event, row)
        if (dot(axis, p) > kappa * magnitude(p)) != (trial[row] == 0):
            return False
    return True
