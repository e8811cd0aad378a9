"""Tells a plugin's author what to write when a function takes the wrong parameters."""

import inspect
from collections.abc import Sequence


def accepts(function: object, names: Sequence[str]) -> bool:
    """Whether the function can be called with one value for each name."""
    if not callable(function):
        return False
    try:
        inspect.signature(function).bind(*names)
    except ValueError:  # A compiled function may not tell its signature.
        return True
    except TypeError:
        return False
    return True


def require_parameters(function: object, names: Sequence[str], what: str) -> None:
    """Raise TypeError unless the function can be called with one value for each name."""
    if accepts(function, names):
        return
    found = repr(function)
    if callable(function):
        found = f"of ({', '.join(inspect.signature(function).parameters)})"
    raise TypeError(f"{what} must be a function of ({', '.join(names)}), not {found}")
