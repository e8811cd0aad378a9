import subprocess
import sys
from collections import Counter

import numpy as np
import pytest

import jetopt
from jetopt import search_circuit
from jetopt_backends.gates import Circuit, GateDevice
from jetopt_backends.search import gate_backend
from jetopt_plugins.dispatch.session import Session
from jetopt_plugins.settings import resolve_settings
from tests.backends.search.branches import random_event, to_qiskit

EVERY_GATE = [
    *[("h", (0,)), ("x", (1,)), ("z", (2,)), ("cx", (0, 2)), ("cz", (2, 1))],
    *[("ccx", (2, 0, 3)), ("swap", (1, 3)), ("cswap", (3, 2, 0))],
]


def test_a_flat_circuit_gives_back_its_gates_and_its_exact_depth():
    circuit = Circuit.from_gates(5, EVERY_GATE, (4, 0))
    assert list(circuit.gates()) == EVERY_GATE
    assert (circuit.qubits, circuit.measured, circuit.size, circuit.toffolis) == (5, (4, 0), 8, 2)
    assert circuit.depth == to_qiskit(5, EVERY_GATE).depth()
    assert Circuit.from_gates(1, [], [0]).depth == 0


@pytest.mark.parametrize(
    ("qubits", "gates", "measured", "message"),
    [
        (0, [], [], "whole number"),
        (2, [("cnot", (0, 1))], [0], "No gate 'cnot'"),
        (2, [("cx", (0,))], [0], "takes 2"),
        (2, [("cx", (1, 1))], [0], "distinct"),
        (2, [("x", (2,))], [0], "from 0 to 1"),
        (2, [("x", (-1,))], [0], "from 0 to 1"),
        (2, [("x", (0.5,))], [0], "from 0 to 1"),
        (2, [], [0, 0], "measurement"),
        (2, [("rx", (0,))], [0], "one finite angle"),
        (2, [("rx", (0,), np.nan)], [0], "one finite angle"),
        (2, [("rzz", (0, 1), "1")], [0], "one finite angle"),
        (2, [("h", (0,), 0.1)], [0], "no angle"),
    ],
)
def test_a_malformed_circuit_is_refused(qubits, gates, measured, message):
    with pytest.raises(jetopt.InputError, match=message):
        Circuit.from_gates(qubits, gates, measured)


@pytest.mark.parametrize(
    ("problem", "options"),
    [
        (jetopt.Thrust(), {"loader": "sequential"}),
        (jetopt.Thrust(), {"loader": "parallel"}),
        (jetopt.Thrust(), {"oracle": "table"}),
        (jetopt.SingleCone(1.5), {"loader": "parallel"}),
    ],
)
def test_nested_counts_equal_those_of_the_flattened_circuit(problem, options):
    circuit = search_circuit(problem, random_event(1, 3), above=0.6, steps=2, bits=3, **options)
    gates = list(circuit.gates())
    flat = Circuit.from_gates(circuit.qubits, gates, circuit.measured)
    assert circuit.counts == Counter(name for name, _ in gates)
    assert flat.depth <= circuit.depth <= 2 * flat.depth


def test_fingerprints_tell_circuits_apart():
    event = random_event(0, 3)
    circuits = [
        Circuit.from_gates(2, [("cx", (0, 1))], (0, 1)),
        Circuit.from_gates(2, [("cx", (0, 1))], (1, 0)),
        Circuit.from_gates(2, [("cx", (1, 0))], (0, 1)),
        Circuit.from_gates(3, [("cx", (0, 1))], (0, 1)),
        *(Circuit.from_gates(2, [(n, (0,), a)], (0, 1)) for n in ("rx", "rz") for a in (1, 1.001)),
        search_circuit(jetopt.Thrust(), event, above=0.5, bits=6),
        search_circuit(jetopt.Thrust(), event, above=0.6, bits=6),
        search_circuit(jetopt.Thrust(), event, above=0.5, bits=6, steps=2),
        search_circuit(jetopt.Thrust(), event[::-1], above=0.5, bits=6),
    ]
    assert len({circuit.fingerprint() for circuit in circuits}) == len(circuits)


def test_another_process_gives_the_same_fingerprint_and_imports_nothing_heavy():
    script = """
import sys, numpy as np, jetopt
import jetopt_backends.search.plugin, jetopt_backends.sparse.plugin
from jetopt_backends.search.grover import Grover
from jetopt_backends.search.loaders import Parallel
from jetopt_backends.search.oracles.thrust import ThrustOracle
oracle = ThrustOracle(jetopt.Thrust(), np.arange(8.0).reshape(2, 4), Parallel(), 4)
digest = Grover(oracle, 9).circuit(2).fingerprint()
"""
    here = {}
    exec(script, here)
    script += "print(digest, {'numba', 'awkward', 'qiskit'} & sys.modules.keys())"
    there = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert there.stdout.strip() == f"{here['digest']} set()"


def test_qiskit_reads_the_qasm_as_the_same_circuit():
    from qiskit import qasm3

    with pytest.warns(Warning, match="experimental"):
        read = qasm3.loads_experimental(Circuit.from_gates(5, EVERY_GATE, (4, 0)).to_qasm())
    found = [(op.name, tuple(read.find_bit(q).index for q in op.qubits)) for op in read.data]
    assert found == [*EVERY_GATE, ("measure", (4,)), ("measure", (0,))]
    assert [read.find_bit(op.clbits[0]).index for op in read.data[-2:]] == [0, 1]


def test_a_huge_circuit_is_counted_but_not_listed():
    circuit = search_circuit(jetopt.Thrust(), np.eye(3), above=0.5, steps=10**6)
    assert circuit.size > 10**10
    with pytest.raises(jetopt.UnsupportedError, match="fewer steps"):
        circuit.to_qasm()


def test_rotations_mean_the_same_in_every_export():
    from braket.devices import LocalSimulator
    from qiskit import qasm3
    from qiskit.quantum_info import Statevector
    from scipy.linalg import expm

    from jetopt_backends import braket, qiskit

    one, x, z = np.eye(2), np.array([[0, 1], [1, 0]]), np.diag([1, -1])
    generators = {
        ("rx", (0,)): np.kron(x, one),
        ("ry", (1,)): np.kron(one, 1j * x @ z),
        ("rzz", (1, 0)): np.kron(z, z),
        ("rz", (0,)): np.kron(z, one),
    }
    gates = [(*gate, 0.3 + 0.4 * k) for k, gate in enumerate([*generators] * 2)]
    expected = np.eye(4)[0]
    for name, qubits, angle in gates:
        expected = expm(-0.5j * angle * generators[name, qubits]) @ expected
    circuit = Circuit.from_gates(2, gates, ())
    copy = Circuit.from_gates(2, circuit.operations(), ())
    assert copy.fingerprint() == circuit.fingerprint()
    exports = (qiskit.to_qiskit(circuit), qasm3.loads(circuit.to_qasm()))
    states = [Statevector(exported).reverse_qargs().data for exported in exports]
    simulated = LocalSimulator().run(braket.to_braket(circuit).state_vector(), shots=0).result()
    for state in (*states, simulated.values[0]):
        assert abs(np.vdot(state, expected)) == pytest.approx(1)


def test_a_device_gets_no_gate_that_it_did_not_declare():
    class Released(GateDevice):
        name, max_qubits = "released", 2

        def refusal(self, circuit):
            return None

        def sample(self, program, shots, seed):
            pytest.fail("It was sent a rotation.")

    circuit = Circuit.from_gates(1, [("rx", (0,), 0.1)], (0,))
    backend = gate_backend(name="released", summary="", device=lambda _: Released())
    with pytest.raises(jetopt.UnsupportedError, match="needs rx, which released does not list"):
        Session.open(resolve_settings(backend)).run_task(0, circuit, 1, 0)
    with pytest.raises(jetopt.UnsupportedError, match=r"in circuit\.operations\(\)"):
        circuit.gates()
