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
    """The options of a gate backend that runs both Grover search and QAOA.

    QAOA, the quantum approximate optimisation algorithm, samples the event's Ising model H with a
    circuit of p layers. Layer k applies exp(−iγₖH) and then exp(+iβₖ ΣX), where ΣX is the sum of
    Pauli X over the qubits and H is scaled so that its largest term is 1.

    To add options of your own or change a default, subclass this frozen dataclass and pass it to
    `gate_backend`.

    Attributes:
        algorithm: "grover", or "qaoa" on a device whose `accepted_gates` include rotations.
        shots: How many times each circuit is run and measured. None means 1 for Grover search and
            100 for QAOA.
        oracle: For search, "table", "arithmetic" or "sort", as in `SearchOptions`.
        bits: For search, the bits to which each momentum component is rounded.
        failure_probability: For search, the largest allowed chance of missing the maximum.
        layers: The number p of QAOA layers, up to 1,000. None means 3, or the length of `gammas`.
        ramp: The largest angle Δ of the default schedule γₖ = Δk/p, βₖ = Δ(p + 1 − k)/p, in
            radians. None means 0.6.
        gammas: Your own γ for each layer, in radians, instead of the ramp. It needs `betas` too.
        betas: Your own β for each layer, in radians.
        penalty: For QAOA with several jets, the weight of the term that gives each particle exactly
            one label, as in `AnnealingOptions`.
        polish: For QAOA, whether to improve every shot classically, one particle at a time.

    Raises:
        OptionError: If a value is out of range, or an option belongs to the other algorithm.

    Examples:
        >>> options = GateOptions(algorithm="qaoa", layers=2)
        >>> options.shots, options.angles()
        (100, Angles(gammas=(0.3, 0.6), betas=(0.6, 0.3)))
        >>> GateOptions(layers=2)
        Traceback (most recent call last):
        jetopt_core.errors.OptionError: layers is for algorithm=qaoa, not grover.
    """

    shots: int | None = None  # type: ignore[assignment]  # __post_init__ replaces None.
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
    """Make a backend from a gate device.

    The backend runs Grover search, and QAOA too if the device accepts rotations. jetopt builds the
    circuits and decodes the shots, so the device only has to run a circuit. Pass the result as
    `backend=`, or return it from the hook `jetopt_register_backends` to make it available by name.

    Args:
        name: The name that `backend=` and `--backend` select.
        summary: A one-line description for `jetopt backends`.
        device: Called as `device(options)` to open the `GateDevice`, when the backend is first
            used. A class whose `__init__` takes the options will do.
        options: The dataclass of the backend's options. The default is treated as `GateOptions`,
            and offers both algorithms, as does any subclass of `GateOptions`. A subclass of
            `SearchOptions` alone offers only Grover search.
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
        >>> import jetopt
        >>> from jetopt_backends.gates import REVERSIBLE_GATES, ROTATION_GATES, GateDevice
        >>> from jetopt_backends.qiskit import qiskit_device
        >>> class Lab(GateDevice):
        ...     name = "lab-chip"
        ...     max_qubits = 10
        ...     accepted_gates = REVERSIBLE_GATES | ROTATION_GATES
        ...     def __init__(self, options):
        ...         self.client = qiskit_device("aer")  # A simulator stands in for the hardware.
        ...     def sample(self, program, shots, seed):
        ...         return self.client.sample(program, shots, seed)
        >>> lab = gate_backend(name="lab", summary="our chip", device=Lab)
        >>> event = [[0, 0, 4], [0, 3, -4], [0, -3, -4]]
        >>> for algorithm in ("grover", "qaoa"):
        ...     result = jetopt.thrust(event, backend=lab, algorithm=algorithm, seed=1)
        ...     print(algorithm, round(float(result.value), 4))
        grover 0.8571
        qaoa 0.8571
    """
    options = GateOptions if options is SearchOptions else options
    return Backend(
        name=name,
        summary=summary,
        create=functools.partial(_open_solver, device),  # Unlike a closure, it can be pickled.
        capabilities=_listed_capabilities(options, kind, paid),
        options=options,
        requires=requires,
        install=install,
        distributions=distributions,
    )


def _listed_capabilities(options: type[SearchOptions], kind: Kind, paid: bool) -> Capabilities:
    """The capabilities under the default options.

    The options class is not instantiated, because a plugin's own fields may have no default.
    """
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
        # A plugin's `settings()` may put all its options into the journal's keys. Passing only
        # the search options keeps those keys equal to the ones in stored journals.
        options = SearchOptions(options.oracle, options.bits, shots, options.failure_probability)
    return SearchSolver(made_with(device, options), options)
