"""Quantum circuits, the devices that run them, and reversible arithmetic to build them from.

A `Circuit` is a list of gates followed by a measurement, and a `GateDevice` runs one many times.
Each run, or shot, gives one bit for each measured qubit. The algorithms that write the circuits are
in `jetopt_backends.search` and `jetopt_backends.qaoa`.

Examples:
    >>> sorted(REVERSIBLE_GATES)
    ['ccx', 'cswap', 'cx', 'cz', 'h', 'swap', 'x', 'z']
    >>> sorted(ROTATION_GATES)
    ['rx', 'ry', 'rz', 'rzz']
"""

from jetopt_backends.gates.circuit import Circuit
from jetopt_backends.gates.device import GateDevice
from jetopt_backends.gates.routine import REVERSIBLE_GATES, ROTATION_GATES

__all__ = ["REVERSIBLE_GATES", "ROTATION_GATES", "Circuit", "GateDevice"]
