"""Exports one event's Grover circuit, QAOA circuit or annealing model."""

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
    """A circuit for one event, which can turn a measured shot into jet labels."""

    _clusters: Indices  # The cluster that preclustering put each original particle in.

    def labels(self, bits: Any) -> Labels:
        """Decode one shot into the jet label of each of the event's original particles.

        Args:
            bits: The measured bits, each 0 or 1, in the order of `measured`.

        Returns:
            An integer array with each particle's jet, counted from 0, or −1 if it is in none.

        Raises:
            InputError: If `bits` is not one 0 or 1 for each measured qubit.
        """
        shot = np.asarray(bits)
        if shot.shape != (len(self.measured),) or not np.isin(shot, (0, 1)).all():
            raise InputError(f"Expected {len(self.measured)} bits, each 0 or 1, not {bits!r}.")
        labels = self._decoded(shot[None].astype(np.int8))[self._clusters]
        labels[self._clusters == preclustering.IN_BEAM] = -1
        return labels

    def _decoded(self, bits: NDArray[np.int8]) -> Labels:
        """The label of each cluster. `bits` has one row, for one shot."""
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
    """Build the Grover circuit that searches one event for partitions above a threshold.

    The circuit puts an index register into a superposition of candidate partitions. Each Grover
    step then amplifies the candidates whose objective is above the threshold, and the index is
    measured. Nothing is run here. With `keep_samples=True`, a result's `programs` column holds the
    arguments that rebuild each circuit that a device ran.

    Args:
        problem: What to maximise, such as `Thrust()` or `SingleCone(radius=0.7)`.
        event: One event, in any form that `solve` takes.
        above: The threshold, as a value of the objective on the event after `precluster`. It has
            no unit for thrust, and that of the momenta for cones.
        steps: The number of Grover steps, from 0 to 1,000,000.
        oracle: How the circuit marks candidates. "arithmetic" computes their values in gates.
            "sort", for thrust only, also sorts the particles in gates. "table" holds values that
            were computed classically, and so has no speed-up.
        loader: How the oracle reaches the particles. "sequential", the default for "arithmetic",
            scans them one by one. "parallel", which "sort" needs, holds them all in qubits.
            "table" uses "read-write".
        bits: The number of bits that each momentum component is rounded to, with its sign: from
            2 to 48. "table" does not round.
        precluster: First merge the event's particles into at most this many clusters.
        above_candidate: In place of `above`, the index of the candidate whose value is the
            threshold.
        prices: Only for `MultiCone` with "arithmetic", which needs them: a dual price of 0 or more
            for each particle after `precluster`, in the unit of the objective. The circuit then
            searches for the one cone that gains most after its particles' prices are subtracted.

    Returns:
        A `jetopt_backends.gates.Circuit` with one more method: `labels(bits)` turns the bits of
        one shot into each particle's jet label.

    Raises:
        InputError: If `event` is empty, invalid or not exactly one event.
        OptionError: If an argument is out of range, or there is not exactly one threshold.
        UnsupportedError: If the oracle does not take this problem, loader or size of event.

    Examples:
        >>> import jetopt
        >>> event = [[3, 0, 0], [0, 4, 1]]
        >>> circuit = jetopt.search_circuit(jetopt.Thrust(), event, above=0.7, bits=4)
        >>> circuit.measured, circuit.to_qasm().splitlines()[0]
        ((0, 1, 2, 3), 'OPENQASM 3.0;')
        >>> circuit.labels([1, 0, 0, 1]).tolist()
        [1, 0]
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
    built = factory.oracle(
        momenta, None if prices is None else _checked_prices(prices, len(momenta))
    )
    circuit = Grover(built, _threshold(built, above, above_candidate)).circuit(steps)
    return SearchCircuit(circuit.routine, circuit.measured, clusters, built)


def _checked_prices(prices: Sequence[float], particles: int) -> Floats:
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
    """Build the circuit that `algorithm="qaoa"` runs for one event.

    QAOA, the quantum approximate optimisation algorithm, starts from |+…+⟩. Layer k of p then
    applies exp(−iγₖH) and the mixer exp(iβₖ ΣX). H is the Ising model that
    `to_bqm(..., scaled=True)` gives. Qubit i is spin i, and a measured 0 is the spin +1.

    Args:
        problem: A problem with a quadratic form: `Thrust`, `JetFunction` or `MultiJetFunction`.
        event: One event, in any form that `solve` takes.
        layers: p, the number of layers. The default is 3, or else the length of `gammas`.
        ramp: Δ in radians, 0.6 by default. It sets the angles γₖ = Δk/p and βₖ = Δ(p + 1 − k)/p.
        gammas: In place of `ramp`, your own γ for each layer, in radians.
        betas: Your own β for each layer, in radians. Give it together with `gammas`.
        penalty: For several jets, a factor on the penalty that gives each particle exactly one
            label. See `to_bqm`.
        precluster: First merge the event's particles into at most this many clusters.
        gates: The names of the gates that the circuit may use, such as a device's
            `accepted_gates`. It is needed only to avoid h or rzz.

    Returns:
        A `jetopt_backends.gates.Circuit` with one more method: `labels(bits)` turns the bits of
        one shot into each particle's jet label.

    Raises:
        InputError: If `event` is empty, invalid or not exactly one event.
        OptionError: If an argument is out of range, or `gates` lacks a gate that is needed.
        UnsupportedError: If the problem has no quadratic form, or the circuit would have more
            than about 100,000 gates.

    Examples:
        >>> import jetopt
        >>> circuit = jetopt.qaoa_circuit(jetopt.Thrust(), [[0, 0, 3], [0, 1, -4]], layers=2)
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
    """Build one event's binary quadratic model (BQM), whose ground state is the best partition.

    The model's energy is minus the problem's quadratic form. For `Thrust` that is −|Σ sᵢpᵢ|², in
    GeV², with a spin sᵢ = ±1 for the particle of momentum pᵢ. `JetFunction` has a bit for each
    particle, which is 1 in the jet. `MultiJetFunction` has a bit `(i, r)` for each particle i and
    label r, where −1 is no jet, and adds a penalty unless each particle has exactly one label.

    With `keep_samples=True`, a result's `programs` column holds the arguments that rebuild each
    model that a device was sent.

    Args:
        problem: A problem with a quadratic form.
        event: One event, in any form that `solve` takes.
        penalty: A factor on the penalty of a model with several jets. At 1 or more, no ground
            state gives a particle two labels or none.
        precluster: First merge the event's particles into at most this many clusters.
        scaled: Give the model as an annealer receives it: in spins that are numbered from 0, and
            divided so that its largest term is 1.
        gauge: With `scaled`, apply the spin-reversal transform that this task, counted from 0,
            uses under the option `spin_reversals`.

    Returns:
        A `dimod.BinaryQuadraticModel`.

    Raises:
        InputError: If `event` is empty, invalid or not exactly one event.
        OptionError: If an argument is out of range, or `gauge` is given without `scaled`.
        UnsupportedError: If the problem has no quadratic form, or the model would have more than
            2,000 variables.
        MissingDependencyError: If the `dwave` extra is not installed.

    Examples:
        Two opposite particles have the lowest energy when their spins differ:

        >>> import jetopt
        >>> model = jetopt.to_bqm(jetopt.Thrust(), [[0, 0, 3], [0, 0, -4]])
        >>> float(model.energy({0: 1, 1: -1})), float(model.energy({0: 1, 1: 1}))
        (-49.0, -1.0)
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
    """The momenta as a solver gets them, and the row among them of each original particle."""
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
