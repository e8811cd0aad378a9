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
    """Describe a backend that anneals on the device that `device(options)` opens.

    Args:
        name: What `backend=` selects.
        summary: One line for `jetopt backends`.
        device: Opens the `Annealer`, given an instance of `options`.
        options: `AnnealingOptions`, or a subclass.
        max_spins, kind, paid: What `jetopt backends` lists without opening the device. A run takes
            them from the device itself, but needs a budget if either says `paid`.
        requires: The modules that `device` imports.
        install: The command that installs them.
        distributions: The packages whose versions go into each result.

    >>> import numpy as np
    >>> import jetopt
    >>> from jetopt_core import Samples
    >>> class AllUp(Annealer):
    ...     name = "all-up"
    ...     max_spins = 8
    ...     def sample(self, program, shots, seed):
    ...         return Samples(np.ones((shots, len(program)), np.int8))
    >>> mine = annealer_backend(name="mine", summary="", device=lambda _: AllUp(), max_spins=8)
    >>> jetopt.thrust([[0, 0, 2], [0, 1, 1]], backend=mine).labels.tolist()
    [0, 0]
    """
    return Backend(
        name=name,
        summary=summary,
        create=functools.partial(_open_solver, device),  # A closure could not go to a worker.
        capabilities=capabilities_of(max_spins, kind, paid),
        options=options,
        requires=requires,
        install=install,
        distributions=distributions,
    )


def _open_solver(device: Callable[[Any], Annealer], options: AnnealingOptions) -> AnnealingSolver:
    return AnnealingSolver(made_with(device, options), options)
