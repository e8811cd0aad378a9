"""Tells a plugin's author what to write when a function takes the wrong parameters."""

import inspect
from collections.abc import Sequence


def require_parameters(function: object, names: Sequence[str], what: str) -> None:
    """Raise TypeError unless the function can be called with one value for each name."""
    wanted = f"a function of ({', '.join(names)})"
    if not callable(function):
        raise TypeError(f"{what} must be {wanted}, not {function!r}")
    try:
        signature = inspect.signature(function)
    except ValueError:  # A compiled function may not tell.
        return
    try:
        signature.bind(*names)
    except TypeError:
        found = ", ".join(signature.parameters)
        raise TypeError(f"{what} must be {wanted}, not of ({found})") from None
