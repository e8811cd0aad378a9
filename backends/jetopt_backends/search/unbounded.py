"""The backend that resources are counted on when the user names no device."""

from dataclasses import dataclass

from jetopt_backends.gates import Circuit, GateDevice
from jetopt_backends.search.description import gate_backend
from jetopt_backends.search.options import OracleName, SearchOptions
from jetopt_core import Samples, UnsupportedError


@dataclass(frozen=True)
class ArithmeticOptions(SearchOptions):
    """The search with the paper's oracle, which computes each score in gates."""

    oracle: OracleName = "arithmetic"


class UnboundedDevice(GateDevice):
    """An ideal gate computer with room for any circuit."""

    name = "unbounded"
    max_qubits = 2**62

    def __init__(self, options: ArithmeticOptions) -> None:
        pass

    def sample(self, program: Circuit, shots: int, seed: int) -> Samples:
        raise UnsupportedError("This device only counts resources, and cannot run a circuit.")


UNBOUNDED_SEARCH = gate_backend(
    name="search", summary="", device=UnboundedDevice, options=ArithmeticOptions
)
