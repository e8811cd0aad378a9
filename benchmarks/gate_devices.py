"""Untimed: the sizes of the candidate sets, what each device takes, and what noise leaves."""

import math

import numpy as np

import jetopt
from benchmarks.report import publish, table
from jetopt_backends.qiskit.fake import FakeDevice
from jetopt_plugins.dispatch.opened import OpenBackend
from jetopt_plugins.settings import resolve_settings

PROBLEMS = {
    "`Thrust`": jetopt.Thrust(),
    "transverse": jetopt.Thrust(transverse=True),
    "`SingleCone`": jetopt.SingleCone(0.7),
    "`MultiCone`, two jets": jetopt.MultiCone(0.7, 2),
}
LOCAL_DEVICES = {"aer": "qiskit", "local": "braket", "fake_manila": "qiskit", "fake_fez": "qiskit"}
SHOTS = 1000


def narrow_jet(particles: int) -> np.ndarray:
    momenta = np.ones((particles, 3))
    momenta[:, 1:] = np.random.default_rng(0).uniform(-0.35, 0.35, (particles, 2))
    return np.column_stack([momenta, np.linalg.norm(momenta, axis=1)])


def candidate_counts() -> str:
    rows = (
        [size, *(f"{len(p.candidates(narrow_jet(size))):,}" for p in PROBLEMS.values())]
        for size in (3, 4, 8, 12, 16)
    )
    return table(["N", *PROBLEMS], rows)


def largest_events() -> str:
    rows = []
    for device, backend in LOCAL_DEVICES.items():
        opened = OpenBackend(resolve_settings(backend, None, {"device": device}))
        limits = (opened.solver.particle_limit(p, opened.loader) for p in PROBLEMS.values())
        rows.append([f"`{device}`", *limits])
    return table(["device", *PROBLEMS], rows)


def success_rates() -> str:
    device = FakeDevice("fake_fez")
    problem = jetopt.Thrust()
    rows = []
    for size in (3, 4, 5, 8):
        momenta = np.random.default_rng(size).normal(size=(size, 3))
        best = jetopt.thrust(momenta).value * np.linalg.norm(momenta, axis=1).sum()
        above = jetopt.thrust(momenta).value - 1e-9
        circuit = jetopt.search_circuit(problem, momenta, above=above, oracle="table")
        width = len(circuit.measured)
        places = 1 << np.arange(width)
        labels = np.array([circuit.labels(index & places > 0) for index in range(2**width)])
        optimal = np.isclose(np.linalg.norm((1 - 2 * labels) @ momenta, axis=1), best, 1e-9, 0)
        measured = optimal[device.sample(circuit, SHOTS, 0).values @ places].mean()
        ideal = math.sin(3 * math.asin(math.sqrt(optimal.mean()))) ** 2
        pairs = device.transpiled(circuit).num_nonlocal_gates()
        rates = (f"{rate:.2f}" for rate in (ideal, measured, optimal.mean()))
        rows.append([size, circuit.qubits, pairs, *rates])
    return table(["N", "qubits", "two-qubit gates", "ideal", "`fake_fez`", "pure noise"], rows)


if __name__ == "__main__":
    publish("theory/candidates.md", "counts", candidate_counts())
    publish("how-to/gate-devices.md", "largest", largest_events())
    publish("how-to/gate-devices.md", "rates", success_rates())
