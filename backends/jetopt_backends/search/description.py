"""Turns a gate device into a backend, which runs Grover search or QAOA."""

import dataclasses
import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Literal

from jetopt_backends.annealing import solver as annealing
from jetopt_backends.gates import GateDevice
from jetopt_backends.qaoa.circuit import most_spins
from jetopt_backends.qaoa.options import DEFAULT_LAYERS, QaoaOptions
from jetopt_backends.qaoa.solver import QaoaSolver
from jetopt_backends.search.options import SearchOptions
from jetopt_backends.search.solver import SearchSolver, capabilities_of
from jetopt_core import Capabilities, OptionError, Solver
from jetopt_core.device import Kind
from jetopt_core.overrides import made_with
from jetopt_plugins import Backend
from jetopt_plugins.dispatch.journal import NOT_IN_DEVICE_KEY

DEFAULT_SHOTS = {"grover": 1, "qaoa": 100}
OWN_OPTIONS = {
    "grover": {one.name for one in dataclasses.fields(SearchOptions)} - {"shots"},
    "qaoa": {one.name for one in dataclasses.fields(QaoaOptions)},
}


@dataclass(frozen=True)
class GateOptions(QaoaOptions, SearchOptions):
    """`SearchOptions`, and the choice of QAOA. Subclass it to add options or change a default.

    Attributes:
        algorithm: `grover`, or `qaoa` on a device whose `accepted_gates` has rotations.
        shots: For each task. By default 1 for Grover search, and 100 for QAOA.
        layers: Of QAOA. By default 3, or as many as there are `gammas`.
        ramp: Δ in radians, 0.6 by default. Layer k of p has γ = Δk/p and β = Δ(p + 1 − k)/p.
        gammas, betas: Angles in radians for each layer, in place of the ramp. A layer is
            exp(+iβ ΣX) exp(−iγH), where the largest term of the Ising model H is 1.
        penalty: On a broken one-hot constraint, as a multiple of the safe one.
        polish: Climb classically from every shot.

    Raises:
        OptionError: A value is out of range, or the chosen algorithm would ignore it.

    >>> GateOptions(algorithm="qaoa", layers=2).angles()
    Angles(gammas=(0.3, 0.6), betas=(0.6, 0.3))
    """

    shots: int | None = None  # type: ignore[assignment]  # It is a number once checked.
    algorithm: Literal["grover", "qaoa"] = field(
        default="grover", kw_only=True, metadata=NOT_IN_DEVICE_KEY
    )

    def __post_init__(self) -> None:
        if self.shots is None:
            object.__setattr__(self, "shots", DEFAULT_SHOTS[self.algorithm])
        SearchOptions.__post_init__(self)
        QaoaOptions.__post_init__(self)
        other = "qaoa" if self.algorithm == "grover" else "grover"
        for one in dataclasses.fields(self):
            if one.name in OWN_OPTIONS[other] and getattr(self, one.name) != one.default:
                raise OptionError(f"{one.name} is for algorithm={other}, not {self.algorithm}.")


def gate_backend(
    *,
    name: str,
    summary: str,
    device: Callable[[Any], GateDevice],
    options: type[SearchOptions] = SearchOptions,
    kind: Kind = "simulator",
    paid: bool = False,
    requires: tuple[str, ...] = (),
    install: str = "",
    distributions: tuple[str, ...] = (),
) -> Backend:
    """Describe a backend that runs jetopt's algorithms on a gate device.

    Args:
        name: What `backend=` selects.
        summary: One line for `jetopt backends`.
        device: Opens the `GateDevice`, given an instance of `options`.
        options: A subclass of `GateOptions`, which is what the default stands for. A subclass of
            `SearchOptions` alone gives Grover search alone.
        kind, paid: What `jetopt backends` lists. A run takes them from the device itself, but
            needs a budget if either says `paid`.
        requires: The modules that `device` imports.
        install: The command that installs them.
        distributions: The packages whose versions go into each result.

    >>> import jetopt
    >>> from jetopt_backends.qiskit import qiskit_device
    >>> mine = gate_backend(name="mine", summary="", device=lambda options: qiskit_device("aer"))
    >>> float(jetopt.thrust([[0, 0, 2], [0, 0, -1]], backend=mine, algorithm="qaoa").value)
    1.0
    """
    options = GateOptions if options is SearchOptions else options
    return Backend(
        name=name,
        summary=summary,
        create=functools.partial(_open_solver, device),  # A closure could not go to a worker.
        capabilities=_listed_capabilities(options, kind, paid),
        options=options,
        requires=requires,
        install=install,
        distributions=distributions,
    )


def _listed_capabilities(options: type[SearchOptions], kind: Kind, paid: bool) -> Capabilities:
    """Under the default options. Some of a plugin's own may have no default."""
    defaults: dict[str, Any] = {one.name: one.default for one in dataclasses.fields(options)}
    if issubclass(options, GateOptions) and defaults["algorithm"] == "qaoa":
        return annealing.capabilities_of(most_spins(DEFAULT_LAYERS), kind, paid)
    search = SearchOptions(**{name: defaults[name] for name in OWN_OPTIONS["grover"]})
    return capabilities_of(search, kind, paid)


def _open_solver(device: Callable[[Any], GateDevice], options: SearchOptions) -> Solver:
    shots = options.shots
    if isinstance(options, GateOptions) and options.algorithm == "qaoa":
        return QaoaSolver(made_with(device, options), options, shots)
    if type(options) is GateOptions:
        # A plugin's `settings()` may hash all the options that it gets into the journal's keys.
        options = SearchOptions(options.oracle, options.bits, shots, options.failure_probability)
    return SearchSolver(made_with(device, options), options)
