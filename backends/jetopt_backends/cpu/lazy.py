"""Algorithms are registered at start-up, and their kernels are imported when they first run."""

import functools
import importlib
from collections.abc import Callable
from typing import Any

from jetopt_backends.cpu.slices import in_slices
from jetopt_core import Job, Solution

Solve = Callable[[Job, Any], Solution]


def run_of(module: str) -> Solve:
    """The function `run` of a module of this package, which returns to Python often."""
    return functools.partial(_run, module)


def sliced_run_of(module: str) -> Solve:
    """The same for a module whose kernel works through a whole batch in one call."""
    return functools.partial(in_slices, run_of(module))


def _run(module: str, job: Job, options: Any) -> Solution:
    solution: Solution = importlib.import_module(f"{__package__}.{module}").run(job, options)
    return solution
