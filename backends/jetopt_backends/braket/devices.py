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
    """Open one of the `braket` backend's devices, for use in a solver of your own.

    Set it as the solver's `device`, and run circuits through `job.sample`. A device on AWS is then
    covered by the task budget, the journal and the time-out. The local simulator can also be
    sampled directly, and uses no network.

    Args:
        name: "local" for Braket's ideal simulator on this machine, or the Amazon Resource Name
            (ARN) of a quantum processor or a managed simulator, which are paid.

    Returns:
        The device. One on AWS takes its limits and its gates from the service.

    Raises:
        OptionError: If the name is neither "local" nor a device's ARN.
        DeviceError: If AWS cannot be reached, refuses the account, or has no such device.
        UnsupportedError: If the device cannot run jetopt's gates.
        MissingDependencyError: If the `braket` extra is not installed.

    Examples:
        >>> from jetopt_backends.gates import Circuit
        >>> bell = Circuit.from_gates(2, [("h", (0,)), ("cx", (0, 1))], measured=(0, 1))
        >>> shots = braket_device("local").sample(bell, shots=100, seed=0).values
        >>> sorted(set(map(tuple, shots.tolist())))
        [(0, 0), (1, 1)]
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
