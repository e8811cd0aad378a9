"""Algorithms are registered at start-up, and their kernels are imported when they first run."""

import functools
from collections.abc import Callable
from typing import Any

from jetopt_backends.cpu.slices import ALWAYS_QUICK, in_slices
from jetopt_core import Job, Solution
from jetopt_core.late_import import imported

Solve = Callable[[Job, Any], Solution]


def run_of(module: str, function: str = "run") -> Solve:
    """A function in a module of this package, which returns to Python often."""
    return functools.partial(_run, module, function)


def sliced_run_of(module: str, function: str = "run", quick_up_to: int = ALWAYS_QUICK) -> Solve:
    """The same for a module whose kernel works through a whole batch in one call."""
    return functools.partial(in_slices, run_of(module, function), quick_up_to)


def _run(module: str, function: str, job: Job, options: Any) -> Solution:
    solve: Solve = getattr(imported(f"{__package__}.{module}"), function)
    return solve(job, options)
