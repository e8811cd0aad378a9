"""One event's circuit or annealing model, for users to take away."""

from dataclasses import dataclass
from typing import Any, Literal, cast

import numpy as np

from jetopt_backends.search import Circuit, SearchOptions
from jetopt_backends.search.factory import LOADERS, OracleFactory
from jetopt_backends.search.grover import Grover, Oracle, indices_of
from jetopt_core import InputError, Problem, Progressive, UnsupportedError
from jetopt_core.arrays import Floats, Labels
from jetopt_plugins.dispatch.opened import check_problem, step_of
from jetopt_plugins.dispatch.screening import rescaled, screen
from jetopt_plugins.options import build, convert, whole_number
from jetopt_plugins.registry import registry

MAX_STEPS = 1_000_000
LARGEST_VALUE = 1e100


@dataclass(frozen=True, eq=False, repr=False)
class SearchCircuit(Circuit):
    """A circuit that can tell which partition each of its outcomes stands for."""

    _oracle: Oracle

    def labels(self, bits: Any) -> Labels:
        """The label of each particle, for one shot's bits in the order of `measured`."""
        shot = np.asarray(bits)
        if shot.shape != (len(self.measured),) or not np.isin(shot, (0, 1)).all():
            raise InputError(f"Expected {len(self.measured)} bits, each 0 or 1, not {bits!r}.")
        return self._oracle.answer(indices_of(shot[None])[0]).labels


def search_circuit(
    problem: Problem,
    event: Any,
    *,
    above: float,
    steps: int = 1,
    oracle: Literal["arithmetic", "table"] = "arithmetic",
    loader: str | None = None,
    bits: int = SearchOptions.bits,
) -> SearchCircuit:
    """The circuit of `steps` Grover steps that favour one event's partitions worth over `above`.

    >>> import jetopt
    >>> circuit = jetopt.search_circuit(jetopt.Thrust(), [[3, 0, 0], [0, 4, 1]], above=0.7, bits=4)
    >>> circuit.measured, circuit.to_qasm().splitlines()[0]
    ((0, 1, 2, 3), 'OPENQASM 3.0;')
    """
    check_problem(problem)
    if isinstance(problem, Progressive):
        raise UnsupportedError("Progressive is a search for each jet; ask for its inner problem.")
    options = build(SearchOptions, {"oracle": oracle, "bits": bits}, "search_circuit")
    name = LOADERS[options.oracle][0] if loader is None else str(convert("loader", loader, str))
    factory = OracleFactory(problem, registry().loaders.get(name)(), options)
    steps, momenta = whole_number("steps", steps, 0, MAX_STEPS), _one_event(problem, event)
    value = min(max(cast(float, convert("above", above, float)), -LARGEST_VALUE), LARGEST_VALUE)
    try:
        factory.check(len(momenta))
        if options.oracle == "table":
            factory.costliest(len(momenta))
    except UnsupportedError as error:
        raise UnsupportedError(f"No circuit can be built: {error}.") from None
    built = factory.oracle(momenta)
    circuit = Grover(built, built.threshold_for(value)).circuit(steps)
    return SearchCircuit(circuit.routine, circuit.measured, built)


def to_bqm(problem: Problem, event: Any, penalty: float = 1.0) -> Any:
    """One event's annealing model, as a dimod `BinaryQuadraticModel`: its ground state is optimal.

    `penalty` scales the safe one-hot penalty of a model with several jets.
    """
    from jetopt_backends.dwave.bqm import event_bqm

    check_problem(problem)
    return event_bqm(problem, _one_event(step_of(problem), event), penalty)


def _one_event(problem: Problem, event: Any) -> Floats:
    from jetopt.inputs import as_input

    events = as_input(event).events
    if len(events) != 1:
        raise InputError(f"Expected one event, not {len(events)}.")
    screening = screen(problem, events)
    if not screening.usable[0]:
        raise InputError(f"The event cannot be used: {screening.invalid.get(0, 'it is empty')}.")
    return (events if screening.scales is None else rescaled(events, screening.scales)).event(0)
