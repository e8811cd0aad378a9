"""Circuits, the devices that run them, and reversible building blocks. No algorithm."""

from jetopt_backends.gates.circuit import Circuit
from jetopt_backends.gates.device import GateDevice
from jetopt_backends.gates.routine import REVERSIBLE_GATES, ROTATION_GATES

__all__ = ["REVERSIBLE_GATES", "ROTATION_GATES", "Circuit", "GateDevice"]
