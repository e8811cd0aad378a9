"""Algorithms for any problem, including a plugin's.

They use only the problem's objective and the forms that it offers, and they run in Python.
"""

import functools
import math

from jetopt_backends.cpu.lazy import run_of
from jetopt_core import Problem
from jetopt_core.problem import candidates_hold_optimum
from jetopt_plugins import Algorithm

MAX_LABELLINGS = 2**22


def _enumerable_particles(problem: Problem) -> int:
    choices = max(2, problem.max_jets + (not problem.clusters_all))
    return int(math.log2(MAX_LABELLINGS) / math.log2(choices))


_in_python = functools.partial(Algorithm, problem=None, chunk_size=32)
_candidates = functools.partial(
    _in_python,
    name="candidates",
    solve=run_of("generic.candidates"),
    max_particles=1_000,
    limit_reason="it scores every candidate partition afresh",
    memory_reason="it lists the candidate partitions",
)

ALGORITHMS = (
    _in_python(
        name="brute",
        solve=run_of("generic.brute"),
        exact=True,
        max_particles=_enumerable_particles,
        limit_reason=f"it tries every labelling, and stops at {MAX_LABELLINGS:,} of them",
        memory_reason=None,
    ),
    _candidates(exact=True, takes=candidates_hold_optimum),
    _in_python(
        name="local",
        solve=run_of("generic.local"),
        takes=lambda problem: "quadratic_form" in problem.forms,
        max_particles=2_000,
        limit_reason="it works on an N × N matrix",
        memory_reason="it keeps an N × N matrix",
    ),
    _candidates(
        takes=lambda problem: "candidates" in problem.forms and not candidates_hold_optimum(problem)
    ),
)
