"""Registers `qiskit`."""

from dataclasses import dataclass

from jetopt_backends.qiskit.devices import qiskit_device
from jetopt_backends.search import GateDevice, GateOptions, gate_backend
from jetopt_core.errors import install_command
from jetopt_plugins import Backend, hookimpl
from jetopt_plugins.options import require_at_least

JETOPT_API_VERSION = 1


@dataclass(frozen=True)
class QiskitOptions(GateOptions):
    shots: int = 100
    device: str = "aer"
    max_depth: int | None = None  # replaces the device's own

    def __post_init__(self) -> None:
        super().__post_init__()
        require_at_least(self, max_depth=1)


def open_device(options: QiskitOptions) -> GateDevice:
    device = qiskit_device(options.device)
    device.max_depth = options.max_depth or device.max_depth
    return device


@hookimpl
def jetopt_register_backends() -> list[Backend]:
    backend = gate_backend(
        name="qiskit",
        summary="Grover search or QAOA on Aer, a noisy fake backend, or an IBM device (paid)",
        device=open_device,
        options=QiskitOptions,
        requires=("qiskit", "qiskit_aer", "qiskit_ibm_runtime"),
        install=install_command("qiskit"),
        distributions=("qiskit", "qiskit-aer", "qiskit-ibm-runtime"),
    )
    return [backend]
