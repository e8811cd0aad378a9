"""Opens a Braket device by its name, and imports its SDK only then."""

import re

from jetopt_backends.gates import GateDevice
from jetopt_core import OptionError
from jetopt_core.errors import require

# A QPU's ARN names its region; a managed simulator's leaves it to the user's AWS settings.
DEVICE_ARN = re.compile(
    r"arn:aws:braket:([a-z]{2}(-[a-z]+)+-\d::device/qpu|::device/quantum-simulator)(/[\w.-]+){2}",
    re.ASCII,
)


def braket_device(name: str = "local") -> GateDevice:
    """One of the `braket` backend's devices, for a solver of your own.

    Set it as the solver's `device`, and reach it through `job.sample`: a device on AWS then gets
    the budget, the journal and the time-out like any other. Only an ARN uses the network.

    Args:
        name: `local`, or the ARN of a QPU or a managed simulator.

    Raises:
        OptionError: The name is neither.
        DeviceError: AWS cannot be reached, refuses the account, or has no such device.
        MissingDependencyError: The `braket` extra is not installed.

    >>> from jetopt_backends.gates import Circuit
    >>> flip = Circuit.from_gates(2, [("x", (1,))], measured=(0, 1))
    >>> braket_device("local").sample(flip, shots=1, seed=0).values.tolist()
    [[0, 1]]
    """
    check_name(name)
    require("braket.devices", "braket")
    if name == "local":
        from jetopt_backends.braket.local import LocalDevice

        return LocalDevice()
    from jetopt_backends.braket.aws import AwsGateDevice

    return AwsGateDevice(name)


def check_name(name: str) -> None:
    if name != "local" and not DEVICE_ARN.fullmatch(name):
        raise OptionError(
            f"braket has no device {name!r}. Choose local, or a device's ARN such as "
            "arn:aws:braket:eu-north-1::device/qpu/iqm/Garnet."
        )
