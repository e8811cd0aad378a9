"""Imports a module of kernels when it is first used, since Numba is slow to load."""

import functools
import importlib
from types import ModuleType


@functools.cache
def imported(name: str) -> ModuleType:
    """The module, cached. An import statement takes a microsecond, too long for one small event."""
    return importlib.import_module(name)
