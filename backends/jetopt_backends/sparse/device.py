"""Executes circuits on a sparse state, and samples them."""

from collections.abc import Hashable

import numpy as np

from jetopt_backends.gates import Circuit, GateDevice
from jetopt_backends.gates.routine import Call, Gates, H, Routine, Wires
from jetopt_backends.sparse.limits import MAX_BYTES, MAX_INDEX_QUBITS
from jetopt_backends.sparse.state import Effect, State
from jetopt_core import Samples, UnsupportedError
from jetopt_core.arrays import Floats

MAX_CACHED_EFFECTS = 12
ORACLE_PARTS = 3  # compute, mark and uncompute
MIN_CACHED_GATES_PER_QUBIT = 30  # A shorter routine is quicker to run than to look up.


class SparseDevice(GateDevice):
    """Simulates circuits in which only a few qubits are ever in superposition.

    Those are the qubits that get a Hadamard, which in a search are the index register. The state
    has one branch for each of their values.
    """

    name = "sparse"
    max_qubits = 1_000_000

    def __init__(self) -> None:
        self._effects: dict[Hashable, Effect] = {}  # the most recently used comes last

    def refusal(self, circuit: Circuit) -> str | None:
        return super().refusal(circuit) or _too_large(circuit, len(superposed(circuit.routine)))

    def sample(self, program: Circuit, shots: int, seed: int) -> Samples:
        state = self.execute(program)
        weights = np.cumsum(np.square(state.amplitudes))
        draws = np.random.default_rng(seed).random(shots) * weights[-1]
        branches = np.searchsorted(weights, draws, side="right")
        return Samples(state.values(program.measured)[:, branches].T.astype(np.int8))

    def execute(self, circuit: Circuit) -> State:
        index = superposed(circuit.routine)
        if why := super().refusal(circuit) or _too_large(circuit, len(index)):
            raise UnsupportedError(f"The circuit {why}.")
        state = State(circuit.qubits, index)
        self._execute(state, circuit.routine, np.arange(circuit.qubits, dtype=np.int32), False)
        return state

    def _execute(self, state: State, routine: Routine, wires: Wires, inverse: bool) -> None:
        if not routine.counts[H]:
            self._classical(state, routine, wires, inverse)
            return
        for step in reversed(routine.steps) if inverse else routine.steps:
            if isinstance(step, Call):
                inner = wires[step.wires]
                for _ in range(step.times):
                    self._execute(state, step.routine, inner, inverse != step.inverse)
            else:
                _gates(state, step[::-1].copy() if inverse else step, wires)

    def _classical(self, state: State, routine: Routine, wires: Wires, inverse: bool) -> Floats:
        """Run a routine with no Hadamard, and return the sign that each branch received.

        The same gates on the same bits have the same effect, so that is looked up if it is known.
        """
        costly = sum(routine.counts) > MIN_CACHED_GATES_PER_QUBIT * len(state.background)
        if state.bits is not None and not costly:
            return state.run(routine.runs(wires, inverse))
        key = (routine.digest, inverse, wires.tobytes(), state.key())
        if effect := self._effects.pop(key, None):
            self._effects[key] = effect
            state.repeat(effect)
            return effect.signs
        if costly and (calls := _oracle_parts(routine)):
            # Oracles with different thresholds share their first and last part.
            signs = np.ones(len(state.amplitudes))
            for call in reversed(calls) if inverse else calls:
                signs *= self._classical(
                    state, call.routine, wires[call.wires], inverse != call.inverse
                )
        else:
            signs = state.run(routine.runs(wires, inverse))
        state.settle_if_clean()
        self._cache(key, state.effect(signs))
        return signs

    def _cache(self, key: Hashable, effect: Effect) -> None:
        effects = self._effects
        effects[key] = effect
        while (
            len(effects) > MAX_CACHED_EFFECTS or sum(e.nbytes for e in effects.values()) > MAX_BYTES
        ):
            del effects[next(iter(effects))]


def _oracle_parts(routine: Routine) -> list[Call]:
    """The steps of a routine that is compute, mark and uncompute; otherwise none."""
    calls = [step for step in routine.steps if isinstance(step, Call) and step.times == 1]
    return calls if len(calls) == len(routine.steps) == ORACLE_PARTS else []


def _gates(state: State, gates: Gates, wires: Wires) -> None:
    if not gates[:, 0].any():  # The code of a Hadamard is 0.
        state.hadamards(wires[gates[:, 1]])
        return
    for run in np.split(gates, np.flatnonzero(np.diff(gates[:, 0] == H)) + 1):
        if run[0, 0] == H:
            state.hadamards(wires[run[:, 1]])
        else:
            state.run([(run, wires, False)])


def superposed(routine: Routine) -> Wires:
    """The qubits that get a Hadamard, in rising order."""
    found = np.zeros(routine.width, bool)
    for step in routine.steps:
        if not isinstance(step, Call):
            found[step[step[:, 0] == H, 1]] = True
        elif step.routine.counts[H]:
            found[step.wires[superposed(step.routine)]] = True
    return np.flatnonzero(found).astype(np.int32)


def _too_large(circuit: Circuit, index_qubits: int) -> str | None:
    if index_qubits > MAX_INDEX_QUBITS:
        return f"needs {index_qubits} qubits in superposition, and sparse has {MAX_INDEX_QUBITS}"
    if (size := circuit.qubits * 2**index_qubits // 8) > MAX_BYTES:
        return f"needs {size / 2**30:.1f} GB for its state, and sparse allows {MAX_BYTES >> 30}"
    return None
