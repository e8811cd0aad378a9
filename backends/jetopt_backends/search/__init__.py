"""Grover search for the best partition of an event, on any gate device.

Grover's algorithm finds a marked item among K in about √K steps. Here the items are candidate
partitions, and a subcircuit called the oracle marks those that score above a threshold. Raising the
threshold until nothing is marked finds the maximum. To add a device, subclass `GateDevice` and pass
it to `gate_backend`.
"""

from jetopt_backends.gates.circuit import Circuit
from jetopt_backends.gates.device import GateDevice
from jetopt_backends.search.description import GateOptions, gate_backend
from jetopt_backends.search.options import SearchOptions
from jetopt_backends.search.solver import SearchSolver

__all__ = ["Circuit", "GateDevice", "GateOptions", "SearchOptions", "SearchSolver", "gate_backend"]
