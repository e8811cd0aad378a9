"""Turns an annealer into a backend."""

import functools
from collections.abc import Callable
from typing import Any

from jetopt_backends.annealing.options import AnnealingOptions
from jetopt_backends.annealing.solver import AnnealingSolver, capabilities_of
from jetopt_core import Annealer
from jetopt_core.device import Kind
from jetopt_core.overrides import made_with
from jetopt_plugins import Backend


def annealer_backend(
    *,
    name: str,
    summary: str,
    device: Callable[[Any], Annealer],
    max_spins: int,
    options: type[AnnealingOptions] = AnnealingOptions,
    kind: Kind = "simulator",
    paid: bool = False,
    requires: tuple[str, ...] = (),
    install: str = "",
    distributions: tuple[str, ...] = (),
) -> Backend:
    """Make a backend from an annealer.

    The backend solves every problem that has a quadratic form. jetopt builds the Ising model of
    each event and decodes the reads, so the device only has to sample the model. Pass the result as
    `backend=`, or return it from the hook `jetopt_register_backends` to make it available by name.

    Args:
        name: The name that `backend=` and `--backend` select.
        summary: A one-line description for `jetopt backends`.
        device: Called as `device(options)` to open the `Annealer`, when the backend is first used.
            A class whose `__init__` takes the options will do.
        max_spins: The size of the largest model, as `jetopt backends` lists it without opening the
            device. A run uses the device's own `max_spins`.
        options: The dataclass of the backend's options: `AnnealingOptions`, or a subclass.
        kind: "simulator" or "hardware", as `jetopt backends` lists it. A result records the
            device's own `kind`.
        paid: Whether tasks cost money. If this or the device's own `paid` is true, a run needs the
            option `max_tasks`.
        requires: The modules that `device` imports. If one is missing, the user is shown `install`.
        install: The shell command that installs those modules.
        distributions: The installed packages whose versions are recorded in each result.

    Returns:
        The description of the backend. The device has not been opened yet.

    Examples:
        This "annealer" guesses spins at random, which is enough for three particles.

        >>> import numpy as np
        >>> import jetopt
        >>> from jetopt_core import Annealer, Samples
        >>> class Guesser(Annealer):
        ...     name = "guesser"
        ...     max_spins = 8
        ...     def __init__(self, options):
        ...         self.options = options
        ...     def sample(self, program, shots, seed):
        ...         random = np.random.default_rng(seed)
        ...         return Samples(random.choice(np.int8([-1, 1]), (shots, len(program))))
        >>> backend = annealer_backend(name="guess", summary="guesses", device=Guesser, max_spins=8)
        >>> event = [[0, 0, 4], [0, 3, -4], [0, -3, -4]]
        >>> result = jetopt.thrust(event, backend=backend, reads=200, seed=1)
        >>> round(float(result.value), 4), result.status
        (0.8571, 'approximate')
    """
    return Backend(
        name=name,
        summary=summary,
        create=functools.partial(_open_solver, device),  # Unlike a closure, it can be pickled.
        capabilities=capabilities_of(max_spins, kind, paid),
        options=options,
        requires=requires,
        install=install,
        distributions=distributions,
    )


def _open_solver(device: Callable[[Any], Annealer], options: AnnealingOptions) -> AnnealingSolver:
    return AnnealingSolver(made_with(device, options), options)
