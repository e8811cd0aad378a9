"""`brute`: score every labelling of the particles."""

from collections.abc import Iterator

import numpy as np

from jetopt_backends.cpu.generic.scoring import best_of_each
from jetopt_backends.cpu.options import CpuOptions
from jetopt_core import Job, Problem, Solution
from jetopt_core.arrays import Floats, Labels

LABELLINGS_AT_ONCE = 4096


def run(job: Job, options: CpuOptions) -> Solution:
    return best_of_each(job, _every_labelling, proven=True)


def _every_labelling(problem: Problem, event: Floats) -> Iterator[Labels]:
    """Tables of labellings. Labelling k is the digits of k, with a digit for each particle."""
    lowest = 0 if problem.clusters_all else -1
    choices = problem.max_jets - lowest
    total = choices ** len(event)
    places = choices ** np.arange(len(event))
    for first in range(0, total, LABELLINGS_AT_ONCE):
        numbers = np.arange(first, min(first + LABELLINGS_AT_ONCE, total))
        yield (numbers[:, None] // places % choices + lowest).astype(np.int32)
