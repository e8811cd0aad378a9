"""Runs routines on all inputs at once, and makes small events with known optima."""

import itertools

import numpy as np

from jetopt_backends.gates.builder import Builder, joined
from jetopt_backends.sparse.state import State


def integers(state, register, signed=True):
    """The register's value in each branch, as Python integers."""
    weights = [1 << bit for bit in range(len(register))]
    if signed:
        weights[-1] *= -1
    return np.array(weights, object) @ state.values(register).astype(object)


def execute(routine, inputs):
    """The state after the routine, with a branch for each value of the inputs; and the signs."""
    state = State(routine.width, inputs)
    return state, state.run(routine.runs(np.arange(routine.width, dtype=np.int32)))


def on_all_inputs(write, *widths):
    """The values of the inputs before and after, then those of any register that is returned.

    Fails unless all scratch comes back as 0.
    """
    b = Builder()
    registers = [b.allocate(width) for width in widths]
    result = write(b, *registers)
    routine = b.finish("test")
    before = State(routine.width, joined(registers))
    after, _ = execute(routine, joined(registers))
    assert not after.values(b.free).any()
    results = () if result is None else result if isinstance(result, tuple) else (result,)
    return (
        [integers(before, register) for register in registers],
        [integers(after, register) for register in (*registers, *results)],
    )


def wrapped(values, width):
    return (values + 2 ** (width - 1)) % 2**width - 2 ** (width - 1)


def circuit_scores(oracle):
    """The score that the gates compute for each index."""
    b, index, memory = oracle.start()
    b.call(oracle.preload, np.arange(oracle.preload.width, dtype=np.int32))
    score = oracle.compute(b, index, memory)
    state, _ = execute(b.finish("score"), index)
    assert not state.values(b.free).any()
    return integers(state, score).tolist()


def with_energy(momenta, masses=0.0):
    momenta = np.asarray(momenta, float)
    return np.column_stack([momenta, np.sqrt(np.square(momenta).sum(axis=1) + np.square(masses))])


def random_event(seed, particles, shape="generic"):
    random = np.random.default_rng([seed, particles])
    momenta, masses = random.normal(size=(particles, 3)), 0.0
    small = random.integers(-2, 3, (particles, 3))
    small[0] = small[0] + 5 * (not small[0].any())
    if shape == "planar":
        momenta = small[:, :2] @ np.roll([[1, 0, 1], [0, 1, -1]], seed, axis=1)
        momenta[0] = np.roll([2, 1, 1], seed)
    elif shape == "upright":
        momenta[:, seed % 3] = 0
    elif shape == "collinear":
        momenta = np.outer(random.choice([-3, -1, 1, 3], particles), small[0])
    elif shape == "unbalanced":
        momenta[:, 2] += 2
    elif shape == "lattice":
        momenta = small
    elif shape == "repeated":
        momenta = momenta[random.integers(0, (particles + 1) // 2, particles)]
    elif shape == "massive":
        masses = random.exponential(0.6, particles)
    elif shape == "soft":
        momenta *= 10 ** random.uniform(-3, 0, (particles, 1))
    return with_energy(momenta, masses)


SHAPES = (
    *("generic", "planar", "upright", "collinear", "unbalanced"),
    *("lattice", "repeated", "massive", "soft"),
)


def optimum(problem, event):
    """By trying every labelling."""
    labels = range(0 if problem.clusters_all else -1, problem.max_jets)
    every = np.array(list(itertools.product(labels, repeat=len(event))), np.int32)
    return problem.values(event, every).max()


def to_qiskit(qubits, gates):
    from qiskit import QuantumCircuit

    circuit = QuantumCircuit(qubits)
    for name, targets in gates:
        getattr(circuit, name)(*targets)
    return circuit
