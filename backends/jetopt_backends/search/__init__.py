"""Quantum search for any gate device: circuits, oracles, loaders and maximum finding."""

from jetopt_backends.gates.circuit import Circuit
from jetopt_backends.gates.device import GateDevice
from jetopt_backends.search.description import GateOptions, gate_backend
from jetopt_backends.search.options import SearchOptions
from jetopt_backends.search.solver import SearchSolver

__all__ = ["Circuit", "GateDevice", "GateOptions", "SearchOptions", "SearchSolver", "gate_backend"]
