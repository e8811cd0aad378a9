"""A jetopt algorithm: BeamJet in O(N log N), by running sums over particles sorted by pz / E."""

import numpy as np
from jetopt_example_problem import BeamJet

from jetopt_core import Job, Solution
from jetopt_plugins import Algorithm, hookimpl

JETOPT_API_VERSION = 1


def running_sums(job: Job, options: object) -> Solution:
    """The best jet is the first k or the last k particles in that order, for some k."""
    labels = np.full(len(job.events.px), -1, np.int32)
    for index, start in enumerate(job.events.offsets[:-1]):
        event = job.events.event(index)
        order = np.argsort(np.arctan2(event[:, 2], event[:, 3]))
        sides = [order, order[::-1]]
        scores = np.array([job.problem.score(event[side].cumsum(axis=0)) for side in sides])
        side, last = np.unravel_index(scores.argmax(), scores.shape)
        labels[start + sides[side][: last + 1]] = 0
    return Solution(labels, proven=np.ones(len(job.events), bool))


@hookimpl
def jetopt_register_algorithms() -> list[Algorithm]:
    return [Algorithm(name="running-sums", problem=BeamJet, solve=running_sums, exact=True)]
