"""Braket's local state-vector simulator."""

import numpy as np
from braket.devices import LocalSimulator

from jetopt_backends.braket.export import unmeasured
from jetopt_backends.braket.gates import AS_THEY_ARE
from jetopt_backends.gates import REVERSIBLE_GATES, ROTATION_GATES, Circuit, GateDevice
from jetopt_core import Samples
from jetopt_core.arrays import Floats

REMEMBERED_CIRCUITS = 256


class LocalDevice(GateDevice):
    """Braket's own sampling takes no seed, so the shots are drawn from its probabilities."""

    name = "local"
    accepted_gates = REVERSIBLE_GATES | ROTATION_GATES
    max_depth = 10_000

    def __init__(self) -> None:
        self._simulator = LocalSimulator("braket_sv")
        self.max_qubits = self._simulator.properties.paradigm.qubitCount
        self._known: dict[str, Floats] = {}

    def sample(self, program: Circuit, shots: int, seed: int) -> Samples:
        chances = self._probabilities(program)
        outcomes = np.random.default_rng(seed).choice(len(chances), shots, p=chances)
        ranks = np.argsort(np.argsort(program.measured))
        places = len(ranks) - 1 - ranks  # Braket puts the lowest qubit leftmost.
        return Samples((outcomes[:, None] >> places & 1).astype(np.int8))

    def _probabilities(self, program: Circuit) -> Floats:
        """A search repeats its circuits, and the simulator takes milliseconds for each gate."""
        key = program.fingerprint()
        if key not in self._known:
            if len(self._known) >= REMEMBERED_CIRCUITS:
                self._known.clear()
            # Given qubits in another order, Braket applies the inverse of their permutation.
            circuit = unmeasured(program, AS_THEY_ARE).probability(sorted(program.measured))
            self._known[key] = np.asarray(self._simulator.run(circuit, shots=0).result().values[0])
        return self._known[key]
