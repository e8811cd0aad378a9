"""Registers `braket`."""

from dataclasses import dataclass

from jetopt_backends.braket.devices import braket_device, check_name
from jetopt_backends.search import GateDevice, GateOptions, gate_backend
from jetopt_core.errors import install_command
from jetopt_plugins import Backend, hookimpl
from jetopt_plugins.options import require_at_least

JETOPT_API_VERSION = 1


@dataclass(frozen=True)
class BraketOptions(GateOptions):
    shots: int = 100  # the fewest that IonQ takes
    device: str = "local"
    max_depth: int | None = None  # replaces the device's own

    def __post_init__(self) -> None:
        super().__post_init__()
        require_at_least(self, max_depth=1)
        check_name(self.device)


def open_device(options: BraketOptions) -> GateDevice:
    device = braket_device(options.device)
    device.max_depth = options.max_depth or device.max_depth
    return device


@hookimpl
def jetopt_register_backends() -> list[Backend]:
    backend = gate_backend(
        name="braket",
        summary="Grover search or QAOA on Braket's local simulator, or a device on AWS (paid)",
        device=open_device,
        options=BraketOptions,
        requires=("braket",),
        install=install_command("braket"),
        distributions=("amazon-braket-sdk", "amazon-braket-default-simulator"),
    )
    return [backend]
