"""Registers `braket`."""

import re
from dataclasses import dataclass

from jetopt_backends.search import GateDevice, SearchOptions, gate_backend
from jetopt_core import OptionError
from jetopt_core.errors import install_command
from jetopt_plugins import Backend, hookimpl
from jetopt_plugins.options import require_at_least

JETOPT_API_VERSION = 1

# A QPU's ARN names its region; a managed simulator's leaves it to the user's AWS settings.
DEVICE_ARN = re.compile(
    r"arn:aws:braket:([a-z]{2}(-[a-z]+)+-\d::device/qpu|::device/quantum-simulator)(/[\w.-]+){2}",
    re.ASCII,
)


@dataclass(frozen=True)
class BraketOptions(SearchOptions):
    shots: int = 100  # the fewest that IonQ takes
    device: str = "local"
    max_depth: int | None = None  # replaces the device's own

    def __post_init__(self) -> None:
        super().__post_init__()
        require_at_least(self, max_depth=1)
        if self.device != "local" and not DEVICE_ARN.fullmatch(self.device):
            raise OptionError(
                f"braket has no device {self.device!r}. Choose local, or a device's ARN such as "
                "arn:aws:braket:eu-north-1::device/qpu/iqm/Garnet."
            )


def open_device(options: BraketOptions) -> GateDevice:
    device: GateDevice
    if options.device == "local":
        from jetopt_backends.braket.local import LocalDevice

        device = LocalDevice()
    else:
        from jetopt_backends.braket.aws import AwsGateDevice

        device = AwsGateDevice(options.device)
    device.max_depth = options.max_depth or device.max_depth
    return device


@hookimpl
def jetopt_register_backends() -> list[Backend]:
    backend = gate_backend(
        name="braket",
        summary="quantum search on Braket's local simulator, or an Amazon Braket device (paid)",
        device=open_device,
        options=BraketOptions,
        requires=("braket",),
        install=install_command("braket"),
        distributions=("amazon-braket-sdk", "amazon-braket-default-simulator"),
    )
    return [backend]
