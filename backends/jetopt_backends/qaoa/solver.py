"""Solves any problem with a quadratic form on any gate device with rotations."""

import bisect
from collections.abc import Mapping

import numpy as np

from jetopt_backends.annealing.models import spins_per_particle
from jetopt_backends.annealing.solver import IsingSolver, capabilities_of
from jetopt_backends.gates import Circuit, GateDevice
from jetopt_backends.gates.device import checked_bits, require_shots_in_range
from jetopt_backends.gates.routine import ARITY
from jetopt_backends.qaoa.circuit import PREFERRED_GATES, ansatz, most_spins, spins_of
from jetopt_backends.qaoa.options import QaoaOptions
from jetopt_core import Cost, DataLoader, IsingModel, Problem, Samples, UnsupportedError
from jetopt_core.interleaved import Rounds
from jetopt_core.job import SampleRequest

COUNTS = ("layers", "tasks", "shots", "qubits", "depth")


class QaoaSolver(IsingSolver):
    """Samples each event's Ising model with one circuit, whose angles are fixed beforehand."""

    device: GateDevice

    def __init__(self, device: GateDevice, options: QaoaOptions, shots: int) -> None:
        require_shots_in_range(device, shots)
        self.device = device
        self.options = options
        self.shots = shots
        self.angles = options.angles()
        self.layers = len(self.angles.gammas)
        super().__init__(self._most_spins(), options.penalty, options.polish)
        self.capabilities = capabilities_of(self.max_spins, device.kind, device.paid)

    def refusal(self, problem: Problem, loader: DataLoader, particles: int) -> str | None:
        if why := self._shortfall(min(2, self.device.max_qubits)):
            return f"QAOA {why}"
        why = super().refusal(problem, loader, particles)
        too_large = why and not super().refusal(problem, loader, 0)
        if too_large and (shortfall := self._shortfall(self.max_spins + 1)):
            return f"{why}. A larger QAOA circuit {shortfall}"
        return why

    def cost(self, problem: Problem, loader: DataLoader, particles: int) -> Cost:
        return Cost(1, self.shots)

    def count_resources(
        self, problem: Problem, loader: DataLoader, particles: int
    ) -> Mapping[str, object]:
        """Count qubits, gates and depth for a model in which no field or coupling is zero."""
        if why := self.refusal(problem, loader, 0):
            raise UnsupportedError(why)
        qubits = particles * spins_per_particle(problem)
        needs = {"algorithm": "qaoa", "layers": self.layers, "qubits": qubits}
        if qubits > most_spins(self.layers):
            return needs
        circuit = self._densest(qubits)
        pairs = sum(count for name, count in circuit.counts.items() if ARITY[name] == 2)
        return needs | {
            "gates_at_most": circuit.size,
            "two_qubit_gates_at_most": pairs,
            "depth_at_most": circuit.depth,
        }

    def columns(self, problem: Problem) -> Mapping[str, type]:
        return {**super().columns(problem), **dict.fromkeys(COUNTS, int)}

    def provenance(self) -> Mapping[str, object]:
        return {name: list(angles) for name, angles in self.angles._asdict().items()}

    def sample_model(self, model: IsingModel) -> Rounds[Samples]:
        device = self.device
        circuit = ansatz(model, self.angles, device.accepted_gates)
        arguments = {**self.provenance(), "penalty": self.options.penalty}
        if not PREFERRED_GATES.issubset(device.accepted_gates):
            arguments["gates"] = sorted(device.accepted_gates)
        [samples] = yield [SampleRequest(circuit, self.shots, arguments)]
        bits = checked_bits(samples, self.shots, len(model), device.may_lose_shots)
        counts = {"layers": self.layers, "tasks": 1, "shots": len(bits)}
        return Samples(spins_of(bits), counts | {"qubits": circuit.qubits, "depth": circuit.depth})

    def _most_spins(self) -> int:
        """The largest fully connected model whose circuit the device accepts."""
        ceiling = min(self.device.max_qubits, most_spins(self.layers))
        fits = 0
        while fits < ceiling:  # By doubling, since a large circuit is slow to build.
            size = min(2 * fits + 1, ceiling)
            if self._shortfall(size):
                between = range(fits + 1, size)
                return fits + bisect.bisect(between, False, key=lambda n: bool(self._shortfall(n)))
            fits = size
        return fits

    def _shortfall(self, spins: int) -> str | None:
        """Why the device refuses a fully connected model of this size, or None."""
        return self.device.refusal(self._densest(spins))

    def _densest(self, spins: int) -> Circuit:
        model = IsingModel(np.ones(spins), np.triu(np.ones((spins, spins)), 1))
        return ansatz(model, self.angles, self.device.accepted_gates)
