"""Turns a wrong signature in a plugin's subclass into a sentence that says what to write."""

import functools
import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from jetopt_core.errors import SolverError

Made = TypeVar("Made")


def guard_overrides(subclass: type, interface: type) -> None:
    """Wrap each method of `subclass` that cannot be called as the one that it overrides.

    The error comes when such a call is made, so a wrong method that is never used breaks nothing.
    """
    declared: dict[str, list[str]] = {}
    for base in subclass.__mro__[1:]:  # The class that first declared a method comes last.
        for name, member in vars(base).items():
            if issubclass(base, interface) and inspect.isfunction(member) and name[0] != "_":
                declared[name] = list(inspect.signature(member).parameters)
    for name, parameters in declared.items():
        method = inspect.getattr_static(subclass, name)
        if inspect.isfunction(method) and not _accepts(method, *parameters):
            setattr(subclass, name, _explaining(method, name, parameters))


def made_with(factory: Callable[[Any], Made], options: object) -> Made:
    """Create a plugin's device or solver as `factory(options)`, and explain common mistakes."""
    try:
        made = factory(options)
    except TypeError:
        name = getattr(factory, "__name__", "The factory")
        if not _accepts(factory, options):
            raise SolverError(
                f"{name} must take the backend's options as its one argument. "
                "Write `def __init__(self, options)`, or `lambda options: ...`."
            ) from None
        if missing := sorted(getattr(factory, "__abstractmethods__", ())):
            raise SolverError(f"{name} is incomplete. Write its {' and '.join(missing)}.") from None
        raise
    if isinstance(made, type):
        raise SolverError(
            f"The backend made the class {made.__name__} instead of an instance of it. "
            f"Write `lambda options: {made.__name__}()`."
        )
    return made


def _accepts(method: Callable[..., Any], /, *arguments: Any, **keywords: Any) -> bool:
    try:
        inspect.signature(method, follow_wrapped=False).bind(*arguments, **keywords)
    except TypeError:
        return False
    return True


def _explaining(method: Callable[..., Any], name: str, parameters: list[str]) -> Callable[..., Any]:
    @functools.wraps(method)
    def explained(self: object, /, *arguments: Any, **keywords: Any) -> Any:
        if not _accepts(method, self, *arguments, **keywords):
            found = ", ".join(inspect.signature(method).parameters)
            raise SolverError(
                f"{type(self).__name__}.{name}({found}) does not take the arguments that jetopt "
                f"passes. Write it as `def {name}({', '.join(parameters)})`."
            )
        return method(self, *arguments, **keywords)

    return explained
