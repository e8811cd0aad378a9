"""The runs whose journals the first release left in tests/data/formats.

Every device here is remote and paid, so a key that changed would show as a second payment.
"""

from dataclasses import dataclass

import numpy as np

import jetopt
from jetopt_backends.annealing import annealer_backend
from jetopt_backends.search import GateDevice, SearchOptions, gate_backend
from jetopt_backends.sparse.device import SparseDevice
from jetopt_core import Annealer, RemoteDevice, Samples

EVENTS = [
    np.array([[3.0, 0, 1], [-1, 4, 0], [-2, -3, 1]]),
    np.array([[5.0, 1, 2], [4, 2, 1], [-6, -1, -2], [-3, -3, 0.5]]),
]


@dataclass(frozen=True)
class OwnOptions(SearchOptions):
    """A plugin's options may have names that jetopt has since come to use."""

    algorithm: str = "tensor-network"
    layers: str = "all"


class Rented(RemoteDevice):
    def __init__(self, name="rented"):
        self.name, self.submitted = name, 0

    def submit(self, program, shots, seed):
        self.submitted += 1
        return f"task-{seed}"


class RentedGates(Rented, GateDevice):
    max_qubits = 100_000

    def poll(self, task_id, program, shots, seed):
        return SparseDevice().sample(program, shots, seed)


class RentedAnnealer(Rented, Annealer):
    max_spins = 16

    def poll(self, task_id, program, shots, seed):
        spins = np.random.default_rng(seed).choice([-1, 1], (shots, len(program)))
        return Samples(spins.astype(np.int8))


def solve(problem, backend, journal, events=EVENTS, **options):
    result = jetopt.solve(
        problem, events, backend=backend, journal=journal, max_tasks=9999, strict=True, **options
    )
    return result.task_ids.tolist()


def gate_runs(device, journal):
    plain = gate_backend(name="gates", summary="", device=lambda _: device)
    own = gate_backend(name="own", summary="", device=lambda _: device, options=OwnOptions)
    quick = {"failure_probability": 0.5, "shots": 20}
    small = {"events": EVENTS[:1], "oracle": "arithmetic", "bits": 4, **quick}
    return [
        *solve(jetopt.Thrust(), plain, journal, EVENTS[:1]),
        *solve(jetopt.Thrust(), own, journal, **quick),
        *solve(jetopt.Progressive(jetopt.SingleCone(1.0), 2), plain, journal, **quick),
        *solve(jetopt.Thrust(), plain, journal, **small),
        *solve(jetopt.Thrust(), plain, journal, loader="parallel", **small),
        *solve(jetopt.SingleCone(1.2), plain, journal, **small),
        *solve(jetopt.StableCone(1.2), plain, journal, **small),
    ]


def annealer_runs(device, journal):
    backend = annealer_backend(name="spins", summary="", device=lambda _: device, max_spins=16)
    return [
        *solve(jetopt.Thrust(), backend, journal, reads=10),
        *solve(jetopt.Thrust(), backend, journal, reads=10, precluster=2),
        *solve(jetopt.JetFunction(0.9), backend, journal, reads=10, spin_reversals=3),
        *solve(jetopt.MultiJetFunction(0.9, 2), backend, journal, reads=10),
    ]
