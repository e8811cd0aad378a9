"""`candidates`: the best of the partitions that the problem itself proposes."""

import numpy as np

from jetopt_backends.cpu.generic.scoring import best_of_each
from jetopt_backends.cpu.options import CpuOptions
from jetopt_core import Job, Problem, Solution, SolverError
from jetopt_core.arrays import Floats, Labels
from jetopt_core.problem import candidates_hold_optimum


def run(job: Job, options: CpuOptions) -> Solution:
    return best_of_each(job, _checked_candidates, candidates_hold_optimum(job.problem))


def _checked_candidates(problem: Problem, event: Floats) -> list[Labels]:
    table = np.asarray(problem.candidates(event))
    lowest = 0 if problem.clusters_all else -1
    if table.ndim != 2 or table.shape[1] != len(event) or not len(table):
        fault = f"an array of shape {table.shape}"
    elif table.dtype.kind not in "iu":
        fault = f"{table.dtype} values"
    elif table.min() < lowest or table.max() >= problem.max_jets:
        fault = f"labels from {table.min()} to {table.max()}"
    else:
        return [table]
    raise SolverError(
        f"{type(problem).__name__}.candidates returned {fault}. It must return a (K, {len(event)}) "
        f"array of integers from {lowest} to {problem.max_jets - 1}, one labelling in each row."
    )
