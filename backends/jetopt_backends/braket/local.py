"""Braket's local state-vector simulator."""

import numpy as np
from braket.devices import LocalSimulator

from jetopt_backends.braket.export import unmeasured
from jetopt_backends.braket.gates import DIRECT_RECIPES
from jetopt_backends.gates import REVERSIBLE_GATES, ROTATION_GATES, Circuit, GateDevice
from jetopt_core import Samples
from jetopt_core.arrays import Floats

CACHED_CIRCUITS = 256


class LocalDevice(GateDevice):
    """Braket's simulator. Its sampling takes no seed, so shots are drawn from its probabilities."""

    name = "local"
    accepted_gates = REVERSIBLE_GATES | ROTATION_GATES
    max_depth = 10_000

    def __init__(self) -> None:
        self._simulator = LocalSimulator("braket_sv")
        self.max_qubits = self._simulator.properties.paradigm.qubitCount
        self._cache: dict[str, Floats] = {}

    def sample(self, program: Circuit, shots: int, seed: int) -> Samples:
        probabilities = self._probabilities(program)
        outcomes = np.random.default_rng(seed).choice(len(probabilities), shots, p=probabilities)
        ranks = np.argsort(np.argsort(program.measured))
        places = len(ranks) - 1 - ranks  # Braket puts the lowest qubit leftmost.
        return Samples((outcomes[:, None] >> places & 1).astype(np.int8))

    def _probabilities(self, program: Circuit) -> Floats:
        """Cached, since a search repeats its circuits and each gate takes milliseconds."""
        key = program.fingerprint()
        if key not in self._cache:
            if len(self._cache) >= CACHED_CIRCUITS:
                self._cache.clear()
            # Given qubits in another order, Braket applies the inverse of their permutation.
            circuit = unmeasured(program, DIRECT_RECIPES).probability(sorted(program.measured))
            self._cache[key] = np.asarray(self._simulator.run(circuit, shots=0).result().values[0])
        return self._cache[key]
