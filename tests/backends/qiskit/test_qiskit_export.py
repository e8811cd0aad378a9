import subprocess
import sys

import numpy as np
import pytest
from qiskit import qasm3
from qiskit_aer import AerSimulator

import jetopt
from jetopt_backends.gates import Circuit
from jetopt_backends.qiskit import to_qiskit
from jetopt_core import InputError

EVENT = np.random.default_rng(1).normal(size=(5, 3))


def test_both_exports_amplify_the_best_partition():
    best = jetopt.thrust(EVENT).value
    circuit = jetopt.search_circuit(
        jetopt.Thrust(), EVENT, above=best - 1e-9, steps=2, oracle="table"
    )
    simulator = AerSimulator(max_parallel_threads=1, seed_simulator=1)
    direct, loaded = (
        simulator.run(exported, shots=200).result().get_counts()
        for exported in (to_qiskit(circuit), qasm3.loads(circuit.to_qasm()))
    )
    assert direct == loaded
    labels = circuit.labels([int(bit) for bit in reversed(direct.most_frequent())])
    assert np.linalg.norm((1 - 2 * labels) @ EVENT) == pytest.approx(
        best * np.linalg.norm(EVENT, axis=1).sum()
    )


def test_a_wide_circuit_keeps_every_gate():
    circuit = jetopt.search_circuit(jetopt.Thrust(), EVENT[:2], above=0.7, bits=2)
    exported = to_qiskit(circuit)
    assert exported.num_qubits == circuit.qubits > 40
    assert exported.count_ops() == circuit.counts | {"measure": len(circuit.measured)}


def test_nothing_measured_and_not_a_circuit():
    assert to_qiskit(Circuit.from_gates(2, [("h", (0,))], ())).num_clbits == 0
    with pytest.raises(InputError, match=r"own circuits, not .*str"):
        to_qiskit("OPENQASM 3.0;")


def test_the_packages_load_no_sdk_and_name_the_missing_extra():
    script = """
import sys
sys.modules.update(qiskit=None, braket=None, boto3=None, numba=None)
import jetopt_backends.braket.plugin, jetopt_backends.qiskit.plugin
from jetopt_backends import braket, qiskit, search
for export in (qiskit.to_qiskit, braket.to_braket):
    try:
        export(search.Circuit.from_gates(1, [], [0]))
    except ImportError as error:
        print(error)
"""
    printed = subprocess.check_output([sys.executable, "-c", script], text=True)
    assert 'pip install ".[qiskit]"' in printed
    assert 'pip install ".[braket]"' in printed
