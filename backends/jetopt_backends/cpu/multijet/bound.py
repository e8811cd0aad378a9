"""`bound` for MultiCone, XCone and MultiThrust: the price method on each one's geometry."""

import numpy as np

from jetopt_backends.cpu.cones.members import cosine_of
from jetopt_backends.cpu.multijet import particles
from jetopt_backends.cpu.multijet.particles import Particles
from jetopt_backends.cpu.multijet.proof import Prover
from jetopt_backends.cpu.options import CpuOptions
from jetopt_core import Job, Solution, XCone
from jetopt_core.arrays import Floats


def run_cones(job: Job, options: CpuOptions) -> Solution:
    cosine = cosine_of(job.problem)
    return _solve(job, options, particles.for_cones(job.events, cosine), 1 - cosine)


def run_xcone(job: Job, options: CpuOptions) -> Solution:
    assert isinstance(job.problem, XCone)
    radius = job.problem.radius
    return _solve(job, options, particles.for_xcone(job.events, radius), radius**2 / 2)


def run_thrust(job: Job, options: CpuOptions) -> Solution:
    events = job.events
    if job.problem.max_jets == 1:  # There is only one labelling.
        gaps = np.zeros(len(events))
        return Solution(np.zeros(len(events.px), np.int32), gaps == 0, {"gap": gaps})
    scalar_sums = np.bincount(events.owners, particles.lengths_of(events), len(events))
    solution = _solve(job, options, particles.for_thrust(events), scalar_sums.astype(float))
    np.maximum(solution.labels, 0, out=solution.labels)  # A particle at rest may go anywhere.
    return solution


def _solve(job: Job, options: CpuOptions, given: Particles, unit: float | Floats) -> Solution:
    """`unit` is the gain that adds 1 to the problem's value."""
    prover = Prover(given, job.problem.max_jets, job.loader, options.max_nodes)
    answers = [prover.solve(index) for index in range(len(job.events))]
    labels = np.full(len(job.events.px), -1, np.int32)
    labels[given.kept] = np.concatenate([np.empty(0), *(answer.labels for answer in answers)])
    gaps = np.array([answer.gap for answer in answers], float)
    return Solution(labels, gaps == 0, {"gap": gaps / unit})
