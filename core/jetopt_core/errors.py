"""Every error and warning that jetopt raises on purpose."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class JetoptError(Exception):
    """The base of all jetopt errors. Catch it to handle any of them.

    >>> import jetopt
    >>> try:
    ...     jetopt.SingleCone(radius=-1)
    ... except jetopt.JetoptError as error:
    ...     print(type(error).__name__)
    OptionError
    """


class InputError(JetoptError, ValueError):
    """Events or files that cannot be used as they are."""


class OptionError(JetoptError, ValueError):
    """A wrong parameter, option, name or profile."""


class UnsupportedError(JetoptError):
    """A job that the chosen backend refuses, before doing any work."""


class MissingDependencyError(JetoptError, ImportError):
    """An optional package is not installed."""


class SolverError(JetoptError):
    """A solver broke down, or broke its contract."""


class DeviceError(JetoptError):
    """A device cannot be used (bad credentials, offline) and started no task. Ends the run."""


class DeviceBusyError(DeviceError):
    """A passing refusal, such as a rate limit. Nothing was started, so the call may be repeated."""


class TaskError(JetoptError):
    """One task gave no result. Its event is marked `failed`, and the others go on."""


class JetoptWarning(UserWarning):
    """The category of all jetopt warnings.

    >>> import warnings
    >>> with warnings.catch_warnings():
    ...     warnings.simplefilter("error", JetoptWarning)  # Makes each of them an exception.
    """


def suggest(name: str, known: Iterable[str]) -> str:
    """The end of an error message about an unknown name: the nearest known one, then all."""
    names = sorted(known)
    nearest = difflib.get_close_matches(name.lower(), names, n=1, cutoff=0.4)
    hint = f"Did you mean {nearest[0]!r}? " if nearest else ""
    return f"{hint}Choose from: {', '.join(names) or '(none)'}."


def install_command(extra: str) -> str:
    """How to add one of jetopt's extras."""
    return f'pip install ".[{extra}]" (in the jetopt checkout)'


def require(module: str, extra: str) -> ModuleType:
    """Import an optional package, or say how to install it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingDependencyError(
            f"{module} cannot be imported ({error}). Install it with: {install_command(extra)}"
        ) from error
