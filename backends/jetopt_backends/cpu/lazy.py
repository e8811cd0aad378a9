"""Lazy imports of the algorithms' modules.

Every algorithm is registered at start-up, but Numba is slow to import. So an algorithm is
registered with a stand-in that imports its module on the first call.
"""

import functools
from collections.abc import Callable
from typing import Any

from jetopt_backends.cpu.slices import ALWAYS_QUICK, in_slices
from jetopt_core import Job, Solution
from jetopt_core.late_import import imported

Solve = Callable[[Job, Any], Solution]


def run_of(module: str, function: str = "run") -> Solve:
    """A stand-in for a function that returns from compiled code often enough to notice Ctrl-C."""
    return functools.partial(_run, module, function)


def sliced_run_of(module: str, function: str = "run", quick_up_to: int = ALWAYS_QUICK) -> Solve:
    """A stand-in for a function that solves a whole batch in one compiled call.

    It is given the batch in slices, so that Ctrl-C is noticed between them. Slices of up to
    `quick_up_to` particles are known to be quick, and run in the calling thread.
    """
    return functools.partial(in_slices, run_of(module, function), quick_up_to)


def _run(module: str, function: str, job: Job, options: Any) -> Solution:
    solve: Solve = getattr(imported(f"{__package__}.{module}"), function)
    return solve(job, options)
