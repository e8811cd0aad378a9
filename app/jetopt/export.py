"""One event's circuit or annealing model, for users to take away."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from typing import Any, cast

import numpy as np
from numpy.typing import NDArray

from jetopt_backends.annealing import AnnealingOptions
from jetopt_backends.annealing.models import (
    decode,
    form_of,
    gauged,
    ising_model,
    normalised,
    spins_per_particle,
)
from jetopt_backends.gates import Circuit
from jetopt_backends.qaoa.circuit import PREFERRED_GATES, ansatz, most_spins, spins_of
from jetopt_backends.qaoa.options import QaoaOptions
from jetopt_backends.search import SearchOptions
from jetopt_backends.search.factory import LOADERS, OracleFactory
from jetopt_backends.search.grover import Grover, Oracle, indices_of
from jetopt_backends.search.options import OracleName
from jetopt_core import (
    InputError,
    OptionError,
    Problem,
    Progressive,
    QuadraticForm,
    UnsupportedError,
)
from jetopt_core.arrays import Floats, Indices, Labels
from jetopt_core.solver import missing_form
from jetopt_plugins.dispatch import precluster as preclustering
from jetopt_plugins.dispatch.opened import check_preclustering, check_problem
from jetopt_plugins.dispatch.screening import rescaled, screen
from jetopt_plugins.options import build, convert, whole_number
from jetopt_plugins.registry import registry

MAX_STEPS = 1_000_000
MAX_VARIABLES = 2_000
LARGEST_VALUE = 1e100


@dataclass(frozen=True, eq=False, repr=False)
class EventCircuit(Circuit):
    """A circuit that can tell which partition each of its outcomes stands for."""

    _clusters: Indices  # of each particle

    def labels(self, bits: Any) -> Labels:
        """The label of each original particle, for one shot's bits in the order of `measured`."""
        shot = np.asarray(bits)
        if shot.shape != (len(self.measured),) or not np.isin(shot, (0, 1)).all():
            raise InputError(f"Expected {len(self.measured)} bits, each 0 or 1, not {bits!r}.")
        labels = self._decoded(shot[None].astype(np.int8))[self._clusters]
        labels[self._clusters == preclustering.IN_BEAM] = -1
        return labels

    def _decoded(self, bits: NDArray[np.int8]) -> Labels:
        """The label of each cluster, for a table of one shot."""
        raise NotImplementedError


@dataclass(frozen=True, eq=False, repr=False)
class SearchCircuit(EventCircuit):
    _oracle: Oracle

    def _decoded(self, bits: NDArray[np.int8]) -> Labels:
        return self._oracle.answer(indices_of(bits)[0]).labels


def search_circuit(
    problem: Problem,
    event: Any,
    *,
    above: float | None = None,
    steps: int = 1,
    oracle: OracleName = "arithmetic",
    loader: str | None = None,
    bits: int = SearchOptions.bits,
    precluster: int | None = None,
    above_candidate: int | None = None,
    prices: Sequence[float] | None = None,
) -> EventCircuit:
    """The Grover circuit that favours one event's partitions above a threshold.

    A result's `programs` column holds the arguments that give each circuit that a device ran.

    Args:
        problem: What to maximise.
        event: One event, as `solve` takes it.
        above: The threshold, as a value of the objective on the event after `precluster`.
        steps: The number of Grover steps.
        oracle, loader, bits: As the options of a gate backend.
        precluster: First merge the event to at most this many clusters.
        above_candidate: In place of `above`, the index whose score is the threshold.
        prices: For MultiCone with the arithmetic oracle, one for each particle after
            `precluster`, in the units of the objective. The circuit searches for one cone.

    Returns:
        A `Circuit` with a method `labels(bits)`, which decodes one shot.

    Raises:
        InputError, OptionError: The event or an argument cannot be used.
        UnsupportedError: This oracle does not serve the problem, or an event of this size.

    >>> import jetopt
    >>> circuit = jetopt.search_circuit(jetopt.Thrust(), [[3, 0, 0], [0, 4, 1]], above=0.7, bits=4)
    >>> circuit.measured, circuit.to_qasm().splitlines()[0]
    ((0, 1, 2, 3), 'OPENQASM 3.0;')
    """
    if (above is None) == (above_candidate is None):
        raise OptionError("search_circuit needs one threshold: above, or else above_candidate.")
    momenta, clusters = _one_event(problem, event, precluster)
    options = build(SearchOptions, {"oracle": oracle, "bits": bits}, "search_circuit")
    name = LOADERS[options.oracle][0] if loader is None else str(convert("loader", loader, str))
    factory = OracleFactory(problem, registry().loaders.get(name)(), options)
    steps = whole_number("steps", steps, 0, MAX_STEPS)
    try:
        factory.check(len(momenta))
        if options.oracle == "table":
            factory.costliest(len(momenta))
    except UnsupportedError as error:
        raise UnsupportedError(f"No circuit can be built: {error}.") from None
    built = factory.oracle(momenta, None if prices is None else _checked(prices, len(momenta)))
    circuit = Grover(built, _threshold(built, above, above_candidate)).circuit(steps)
    return SearchCircuit(circuit.routine, circuit.measured, clusters, built)


def _checked(prices: Sequence[float], particles: int) -> Floats:
    values = np.array([convert("prices", price, float) for price in np.ravel(prices).tolist()])
    if len(values) != particles or not ((values >= 0) & (values < LARGEST_VALUE)).all():
        raise OptionError(f"prices must be {particles} finite numbers, none of them negative.")
    return values


def _threshold(oracle: Oracle, above: float | None, candidate: int | None) -> float:
    if candidate is not None:
        return oracle.score(whole_number("above_candidate", candidate, 0, 2**oracle.index_bits - 1))
    value = cast(float, convert("above", above, float))
    return oracle.threshold_for(min(max(value, -LARGEST_VALUE), LARGEST_VALUE))


@dataclass(frozen=True, eq=False, repr=False)
class QaoaCircuit(EventCircuit):
    _form: QuadraticForm

    def _decoded(self, bits: NDArray[np.int8]) -> Labels:
        labels: Labels = decode(self._form, spins_of(bits)).labels[0]
        return labels


def qaoa_circuit(
    problem: Problem,
    event: Any,
    *,
    layers: int | None = None,
    ramp: float | None = None,
    gammas: Sequence[float] | None = None,
    betas: Sequence[float] | None = None,
    penalty: float = 1.0,
    precluster: int | None = None,
    gates: Collection[str] | None = None,
) -> EventCircuit:
    """The circuit that `algorithm="qaoa"` runs for one event.

    Its Ising model is that of `to_bqm(..., scaled=True)`, and the bit 0 is the spin +1.

    Args:
        problem: One with a quadratic form.
        event: One event, as `solve` takes it.
        layers, ramp, gammas, betas, penalty: As the options of a gate backend. Angles are in
            radians, and by default are a linear ramp of three layers.
        precluster: First merge the event to at most this many clusters.
        gates: A device's `accepted_gates`, if it lacks h or rzz.

    Returns:
        A `Circuit` with a method `labels(bits)`, which decodes one shot.

    Raises:
        InputError, OptionError: The event or an argument cannot be used.
        UnsupportedError: There is no quadratic form, or it needs over about 100,000 gates.

    >>> import jetopt
    >>> circuit = qaoa_circuit(jetopt.Thrust(), [[0, 0, 3], [0, 1, -4]], layers=2)
    >>> circuit.counts, circuit.labels([0, 1]).tolist()
    ({'h': 2, 'rx': 4, 'rzz': 2}, [0, 1])
    """
    given = {"layers": layers, "ramp": ramp, "gammas": gammas, "betas": betas, "penalty": penalty}
    options = build(QaoaOptions, given, "qaoa_circuit")
    angles = options.angles()
    momenta, clusters = _one_event(problem, event, precluster)
    form = _form(problem, momenta, most_spins(len(angles.gammas)))
    accepted = PREFERRED_GATES if gates is None else frozenset(gates)
    circuit = ansatz(normalised(ising_model(form, options.penalty)), angles, accepted)
    if missing := sorted(circuit.counts.keys() - accepted):
        raise OptionError(f"The circuit needs {', '.join(missing)}, which gates does not list.")
    return QaoaCircuit(circuit.routine, circuit.measured, clusters, form, angles=circuit.angles)


def to_bqm(
    problem: Problem,
    event: Any,
    penalty: float = 1.0,
    *,
    precluster: int | None = None,
    scaled: bool = False,
    gauge: int | None = None,
) -> Any:
    """One event's annealing model, whose ground state is the optimum.

    A result's `programs` column holds the arguments that give each model that a device was sent.

    Args:
        problem: One with a quadratic form.
        event: One event, as `solve` takes it.
        penalty: Multiplies the safe one-hot penalty of a model with several jets.
        precluster: First merge the event to at most this many clusters.
        scaled: Give the model as an annealer gets it: in spins numbered from 0, with a largest
            term of 1. Otherwise its energy is minus the quadratic form.
        gauge: With `scaled`, reverse the spins that this task of `spin_reversals` does, from 0.

    Returns:
        A dimod `BinaryQuadraticModel`.

    Raises:
        InputError, OptionError: The event or an argument cannot be used.
        UnsupportedError: There is no quadratic form, or it has over 2,000 variables.

    >>> import jetopt
    >>> float(jetopt.to_bqm(jetopt.Thrust(), [[0, 0, 3], [0, 0, -4]]).energy({0: 1, 1: -1}))
    -49.0
    """
    from jetopt_backends.dwave.bqm import named_bqm, spin_bqm

    options = build(AnnealingOptions, {"penalty": penalty}, "to_bqm")
    form = _form(problem, _one_event(problem, event, precluster)[0], MAX_VARIABLES)
    model = ising_model(form, options.penalty)
    if convert("scaled", scaled, bool):
        gauge = None if gauge is None else whole_number("gauge", gauge, 0)
        return spin_bqm(gauged(normalised(model), gauge))
    if gauge is not None:
        raise OptionError("gauge needs scaled=True.")
    return named_bqm(form, model)


def _form(problem: Problem, event: Floats, most: int) -> QuadraticForm:
    if "quadratic_form" not in problem.forms:
        raise UnsupportedError(f"{missing_form(problem, 'quadratic_form')}.")
    if (size := len(event) * spins_per_particle(problem)) > most:
        raise UnsupportedError(f"The model has {size:,} variables; the limit is {most:,}.")
    return form_of(problem, event)


def _one_event(problem: Problem, event: Any, precluster: int | None) -> tuple[Floats, Indices]:
    """The event as a solver gets it, and the row there of each original particle."""
    from jetopt.inputs import as_input

    check_problem(problem)
    if isinstance(problem, Progressive):
        raise UnsupportedError("Progressive solves each jet in turn; ask for its inner problem.")
    events = as_input(event).events
    if len(events) != 1:
        raise InputError(f"Expected one event, not {len(events)}.")
    screening = screen(problem, events)
    if not screening.usable[0]:
        raise InputError(f"The event cannot be used: {screening.invalid.get(0, 'it is empty')}.")
    if screening.scales is not None:
        events = rescaled(events, screening.scales)
    if precluster is None:
        return events.event(0), np.arange(events.largest)
    check_preclustering(events.largest)
    most = whole_number("precluster", precluster, 1)
    merged, clusters = preclustering.precluster(problem, events, most)
    return merged.event(0), clusters
