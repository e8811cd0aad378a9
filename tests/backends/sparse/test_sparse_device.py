import numpy as np
import pytest

import jetopt
from jetopt import search_circuit
from jetopt_backends.gates import Circuit
from jetopt_backends.gates.builder import Builder
from jetopt_backends.gates.routine import ARITY, CX, REVERSIBLE_GATES, H, X, Z
from jetopt_backends.search.grover import Grover
from jetopt_backends.search.oracles.table import TableOracle
from jetopt_backends.sparse.device import SparseDevice
from jetopt_backends.sparse.state import State
from tests.backends.search.branches import random_event, to_qiskit

NAMES = [name for name in ARITY if name in REVERSIBLE_GATES]


def dense(circuit, device=None):
    state = (device or SparseDevice()).execute(circuit)
    vector = np.zeros(2**circuit.qubits)
    vector[(1 << np.arange(circuit.qubits)) @ state.values(range(circuit.qubits))] = (
        state.amplitudes
    )
    return vector


def on_aer(circuit):
    from qiskit_aer import AerSimulator

    exported = to_qiskit(circuit.qubits, circuit.gates())
    exported.save_statevector()
    simulator = AerSimulator(method="statevector", max_parallel_threads=1, enable_truncation=False)
    return np.asarray(simulator.run(exported).result().get_statevector())


def random_gates(random, qubits, count, names):
    chosen = random.choice([name for name in names if ARITY[name] <= qubits], count)
    return [(name, random.permutation(qubits)[: ARITY[name]].tolist()) for name in chosen]


@pytest.mark.parametrize("seed", range(20))
def test_random_circuits_give_aers_state_vector(seed):
    random, index = np.random.default_rng(seed), 1 + seed % 8
    classical = [name for name in NAMES if name != "h"]
    gates = [("x", [index]), *(("h", [qubit]) for qubit in range(index))]
    for _ in range(3):
        compute = random_gates(random, index + 3, 15, classical)
        gates += [*compute, *random_gates(random, index + 3, 2, ["z", "cz"]), *compute[::-1]]
        gates += random_gates(random, index, 12, NAMES)
    gates += random_gates(random, index + 3, 15, classical)
    circuit = Circuit.from_gates(index + 3, gates, [0])
    np.testing.assert_allclose(dense(circuit), on_aer(circuit), atol=1e-12)


@pytest.mark.parametrize("size", [4, 8, 64])
def test_reused_diagonals_give_aers_state_vector(size):
    oracle = TableOracle(np.random.default_rng(size).random(size), np.zeros((size, 1), np.int32))
    device = SparseDevice()
    for threshold, steps in [(0.8, 3), (0.6, 2), (0.8, 1)]:
        circuit = Grover(oracle, threshold).circuit(steps)
        np.testing.assert_allclose(dense(circuit, device), on_aer(circuit), atol=1e-12)


def test_a_diagonal_is_not_reused_once_the_other_qubits_have_changed():
    inner = Builder()
    index, other = inner.allocate(1), inner.allocate(1)
    with inner.around(np.array([[CX, *index, *other, *other]], np.int32)):
        inner.gate(Z, other)
    phase, b = inner.finish("phase"), Builder()
    both = b.allocate(2)
    b.gate(H, index)
    for _ in range(3):
        b.call(phase, both)
        b.gate(X, other)
        b.gate(H, index)
    circuit = Circuit(b.finish("test"), (0,))
    np.testing.assert_allclose(dense(circuit), on_aer(circuit), atol=1e-12)


def test_each_distinct_oracle_is_executed_gate_by_gate_once(monkeypatch):
    executed, run = [], State.run

    def counted(self, runs):
        runs = list(runs)
        executed.append(sum(len(gates) for gates, *_ in runs))
        return run(self, runs)

    monkeypatch.setattr(State, "run", counted)
    once, often = (
        search_circuit(jetopt.Thrust(), random_event(0, 4), above=0.6, bits=5, steps=steps)
        for steps in (1, 9)
    )
    SparseDevice().execute(often)
    assert sum(executed) == once.size - once.counts["h"]


@pytest.mark.parametrize("loader", ["sequential", "parallel"])
def test_reusing_the_arithmetic_changes_no_amplitude(loader):
    event, device = random_event(3, 3), SparseDevice()
    for above, rows in [(0.7, event), (0.5, event), (0.7, event[::-1]), (0.6, event)]:
        circuit = search_circuit(jetopt.Thrust(), rows, above=above, bits=4, steps=2, loader=loader)
        flat = Circuit.from_gates(circuit.qubits, circuit.gates(), circuit.measured)
        expected = SparseDevice().execute(flat).amplitudes
        np.testing.assert_allclose(device.execute(circuit).amplitudes, expected, atol=1e-12)


def test_a_missing_uncomputation_is_an_error():
    circuit = Circuit.from_gates(2, [("h", [0]), ("cx", [0, 1]), ("h", [0])], [0])
    with pytest.raises(jetopt.UnsupportedError, match=r"qubit 1.*Uncompute"):
        SparseDevice().sample(circuit, 1, 0)


def test_a_branch_without_amplitude_may_differ():
    gates = [("h", [0]), ("h", [0]), ("x", [0]), ("cx", [0, 1]), ("h", [0])]
    circuit = Circuit.from_gates(2, gates, [1])
    np.testing.assert_allclose(dense(circuit), on_aer(circuit), atol=1e-12)


def test_samples_follow_the_measured_order_and_the_seed():
    circuit = Circuit.from_gates(5, [("h", [3]), ("cx", [3, 0]), ("x", [1])], [1, 4, 0, 3])
    first, again, other = (SparseDevice().sample(circuit, 400, seed).values for seed in (1, 1, 2))
    assert {tuple(row) for row in first.tolist()} == {(1, 0, 0, 0), (1, 0, 1, 1)}
    assert 160 < first[:, 3].sum() < 240
    assert (first == again).all()
    assert (first != other).any()


@pytest.mark.parametrize(("qubits", "index", "why"), [(40, 40, "superposition"), (10**5, 18, "GB")])
def test_a_state_that_is_too_large_is_refused(qubits, index, why):
    circuit = Circuit.from_gates(qubits, [("h", [qubit]) for qubit in range(index)], [0])
    with pytest.raises(jetopt.UnsupportedError, match=why):
        SparseDevice().sample(circuit, 1, 0)
