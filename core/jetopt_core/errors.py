"""Every error and warning that jetopt raises on purpose."""

import difflib
import importlib
from collections.abc import Iterable
from types import ModuleType


class JetoptError(Exception):
    """The base class of all jetopt's errors. Catch it to handle any of them.

    It is also raised by itself, for a file that cannot be written.

    Examples:
        >>> import jetopt
        >>> try:
        ...     jetopt.SingleCone(radius=-1)
        ... except jetopt.JetoptError as error:
        ...     print(type(error).__name__)
        OptionError
    """


class InputError(JetoptError, ValueError):
    """Events or files cannot be used as they are. It is also a `ValueError`.

    Examples:
        >>> import jetopt
        >>> jetopt.thrust([[0, 0, 1], [0, 0, float("nan")]], strict=True)  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        jetopt_core.errors.InputError: ...a momentum or energy is NaN or infinite...
    """


class OptionError(JetoptError, ValueError):
    """A parameter, an option, a name or a profile is wrong. It is also a `ValueError`.

    Examples:
        >>> import jetopt
        >>> jetopt.MultiCone(radius=0.7, jets=0)
        Traceback (most recent call last):
        jetopt_core.errors.OptionError: jets must be a whole number, 1 or more, not 0.
    """


class UnsupportedError(JetoptError):
    """The chosen backend cannot take this problem, loader or size of event, and did no work.

    Examples:
        >>> import jetopt
        >>> jetopt.thrust([[0, 0, 1]], algorithm="sort", loader="read-only")  # doctest: +ELLIPSIS
        Traceback (most recent call last):
        jetopt_core.errors.UnsupportedError: The backend 'cpu' refuses: sort needs the read-write...
    """


class MissingDependencyError(JetoptError, ImportError):
    """An optional package is not installed. It is also an `ImportError`.

    The message gives the command that installs the package.

    Examples:
        >>> import jetopt
        >>> from jetopt_core import Capabilities
        >>> from jetopt_plugins import Backend
        >>> lab = Backend(
        ...     name="lab", summary="", create=lambda options: None, capabilities=Capabilities(),
        ...     requires=("lab_sdk",), install="make sdk",
        ... )
        >>> try:
        ...     jetopt.thrust([[0, 0, 1]], backend=lab)
        ... except MissingDependencyError as error:
        ...     print(error)
        The backend 'lab' needs lab_sdk. Install it with: make sdk
    """


class SolverError(JetoptError):
    """A worker process died, or a plugin's solver, device or problem broke its interface.

    Examples:
        This solver uses the label 7, although thrust has only the hemispheres 0 and 1:

        >>> import jetopt
        >>> from jetopt_core import Capabilities, EventSolution, EventSolver
        >>> from jetopt_plugins import Backend
        >>> class Wrong(EventSolver):
        ...     capabilities = Capabilities(problems=("thrust",))
        ...     def solve_event(self, job):
        ...         return EventSolution([0, 7])
        >>> wrong = Backend(
        ...     name="wrong", summary="", create=lambda _: Wrong(), capabilities=Wrong.capabilities
        ... )
        >>> jetopt.thrust([[0, 0, 2], [0, 0, -1]], backend=wrong)
        Traceback (most recent call last):
        jetopt_core.errors.SolverError: The backend 'wrong' returned labels outside 0 to 1.
    """


class DeviceError(JetoptError):
    """A device cannot be used at all, for example because it is offline or rejects the credentials.

    A device raises it only if the call started no task. It ends the run. If some tasks have already
    finished, the remaining events are marked `failed` instead, so that no result is lost.

    Examples:
        >>> import jetopt
        >>> from jetopt_backends.annealing import annealer_backend
        >>> def connect(options):
        ...     raise DeviceError("The chip is being calibrated.")
        >>> lab = annealer_backend(name="lab", summary="", device=connect, max_spins=8)
        >>> jetopt.thrust([[0, 0, 2], [0, 0, -1]], backend=lab)
        Traceback (most recent call last):
        jetopt_core.errors.DeviceError: The chip is being calibrated.
    """


class DeviceBusyError(DeviceError):
    """A device refuses a call for the moment, for example because of a rate limit or a full queue.

    A device raises it only if the call started no task. jetopt then pauses and repeats the call, as
    often as the option `retries` allows.

    Examples:
        >>> import numpy as np
        >>> import jetopt
        >>> from jetopt_backends.annealing import annealer_backend
        >>> from jetopt_core import Annealer, Samples
        >>> class BusyOnce(Annealer):
        ...     name = "busy-once"
        ...     max_spins = 8
        ...     busy = True
        ...     def sample(self, program, shots, seed):
        ...         if self.busy:
        ...             self.busy = False
        ...             raise DeviceBusyError("too many requests")
        ...         return Samples(np.ones((shots, len(program)), np.int8))
        >>> lab = annealer_backend(name="lab", summary="", device=lambda _: BusyOnce(), max_spins=8)
        >>> float(jetopt.thrust([[0, 0, 2], [0, 0, 1]], backend=lab).value)
        1.0
    """


class TaskError(JetoptError):
    """One task on a device gave no result.

    Its event gets the status `failed`, with the message as its `reason`, and the other events go
    on. The error reaches the caller of `jetopt.solve` only under `strict=True`.

    Examples:
        >>> import warnings
        >>> import jetopt
        >>> from jetopt_backends.annealing import annealer_backend
        >>> from jetopt_core import Annealer
        >>> class Failing(Annealer):
        ...     name = "failing"
        ...     max_spins = 8
        ...     def sample(self, program, shots, seed):
        ...         raise TaskError("the readout failed")
        >>> lab = annealer_backend(name="lab", summary="", device=lambda _: Failing(), max_spins=8)
        >>> with warnings.catch_warnings(action="ignore"):
        ...     result = jetopt.thrust([[0, 0, 2], [0, 0, -1]], backend=lab)
        >>> result.status, result.reason
        ('failed', 'the readout failed')
    """


class JetoptWarning(UserWarning):
    """The category of all jetopt's warnings, for use with Python's `warnings` filters.

    Examples:
        An invalid event gives a warning, and does not stop the others:

        >>> import warnings
        >>> import jetopt
        >>> events = [[[0, 0, 1], [0, 0, -1]], [[0, 0, float("nan")]]]
        >>> with warnings.catch_warnings(record=True, action="always") as caught:
        ...     result = jetopt.thrust(events)
        >>> result.status.tolist(), caught[-1].category.__name__
        (['optimal', 'invalid'], 'JetoptWarning')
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
