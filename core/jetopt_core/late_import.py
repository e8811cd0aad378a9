"""Imports a module of kernels when it is first used, since Numba is slow to load."""

import functools
import importlib
from types import ModuleType


@functools.cache
def imported(name: str) -> ModuleType:
    """Repeating an import statement takes a microsecond, which a call on one event feels."""
    return importlib.import_module(name)
