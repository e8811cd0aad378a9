"""A hash of everything that a kernel's machine code depends on.

Numba builds a kernel's helpers and constants into it, whichever file they come from. So this module
follows the names that the kernel uses, from function to function, and hashes each one's bytecode,
the source of its module and the values of its constants. The source alone is not enough, because a
file may be replaced while an older version of it is still running.
"""

import contextlib
import enum
import functools
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np

DIGEST_LENGTH = 16
SCALARS = (int, float, complex, str, bytes, type(None), enum.Enum, np.generic, np.dtype)


def digest(facts: Iterable[object]) -> str:
    return hashlib.sha256(ascii(list(facts)).encode()).hexdigest()[:DIGEST_LENGTH]


def dependency_digest(kernel: Any, argument_types: tuple[Any, ...]) -> str:
    """A hash that changes whenever `kernel` could compile to other code for these Numba types."""
    walk = _Walk(kernel.__module__)
    facts = [walk.describe((kernel, argument_types))]
    # The list grows while it is read, until no function leads to a new one.
    facts += [walk.describe_body(function) for function in walk.functions]
    return digest(facts)


def closure_digest(function: FunctionType) -> str:
    """A hash that tells apart the functions that one factory makes from different arguments."""
    return digest([_Walk(function.__module__).describe(_captured(function))])


class _Walk:
    """Describes values in a way that is the same in every process, and collects the functions."""

    def __init__(self, module: str) -> None:
        self.home_package = module.partition(".")[0]
        self.functions: list[FunctionType] = []

    def describe(self, value: Any) -> object:
        if isinstance(value, SCALARS):
            return repr(value)
        if isinstance(value, np.ndarray):
            return str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, tuple):
            return [self.describe(item) for item in (type(value), *value)]
        if isinstance(value, set | frozenset):
            return sorted(repr(self.describe(item)) for item in value)
        if isinstance(value, dict):
            return self.describe(tuple(value.items()))
        if isinstance(value, numba.types.Type):
            return type(value).__name__, self.describe(value.key)
        if isinstance(value, CodeType):
            return value.co_code, value.co_names, self.describe(value.co_consts)
        if isinstance(value, ModuleType):
            return self._describe_module(value.__name__)
        if isinstance(value, type):
            fields = getattr(value, "_fields", ())  # of a named tuple
            return value.__qualname__, fields, self._describe_module(value.__module__)
        if callable(value) and isinstance(function := inspect.unwrap(value), FunctionType):
            module = str(function.__module__)
            if self._is_followed(module) and function not in self.functions:
                self.functions.append(function)
            return function.__qualname__, self._describe_module(module)
        return self.describe(type(value)), getattr(value, "__name__", None)

    def describe_body(self, function: FunctionType) -> object:
        names = sorted(set(_names_in(function.__code__)))
        variables = function.__globals__
        used = [*(variables[name] for name in names if name in variables), *_captured(function)]
        for value in used:  # The list grows, so that `package.module.helper` is found too.
            if isinstance(value, ModuleType) and self._is_followed(value.__name__):
                members = [vars(value)[name] for name in names if name in vars(value)]
                used += [new for new in members if all(new is not old for old in used)]
        flags = getattr(function, "compiler_flags", None)
        if flags is None:
            # This may be a Numba extension, whose code any function of its module may generate.
            used += [value for value in variables.values() if callable(value)]
        return self.describe((function.__code__, function.__defaults__, flags, *used))

    def _describe_module(self, name: str) -> object:
        if self._is_followed(name):
            return name, _source_digest(name)
        package = sys.modules.get(name.partition(".")[0])
        return name, str(getattr(package, "__version__", ""))

    def _is_followed(self, module: str) -> bool:
        """Whether to hash this module's code. For other packages, only the version is hashed."""
        package = module.partition(".")[0]
        return package == self.home_package or package.startswith("jetopt")


def _names_in(code: CodeType) -> Iterator[str]:
    """The global variables and the attributes that the code mentions."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names_in(constant)


def _captured(function: FunctionType) -> tuple[Any, ...]:
    values = []
    for cell in function.__closure__ or ():
        with contextlib.suppress(ValueError):  # The factory has yet to assign this variable.
            values.append(cell.cell_contents)
    return tuple(values)


@functools.cache
def _source_digest(module: str) -> str:
    try:
        return hashlib.sha256(Path(sys.modules[module].__file__ or "").read_bytes()).hexdigest()
    except (KeyError, AttributeError, OSError):  # With no file, only its bytecode is hashed.
        return ""
