"""Gate devices through Qiskit: Aer, IBM's noisy fake backends, and IBM's QPUs."""

from jetopt_backends.qiskit.devices import qiskit_device
from jetopt_backends.qiskit.export import to_qiskit

__all__ = ["qiskit_device", "to_qiskit"]
