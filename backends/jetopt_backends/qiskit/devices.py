"""Opens a Qiskit device by its name, and imports its SDK only then."""

import re

from jetopt_backends.gates import GateDevice
from jetopt_core.errors import require


def qiskit_device(name: str = "aer") -> GateDevice:
    """Open one of the `qiskit` backend's devices, for use in a solver of your own.

    Set it as the solver's `device`, and run circuits through `job.sample`. An IBM device is then
    covered by the task budget, the journal and the time-out. The simulators can also be sampled
    directly. Only a name that starts with "ibm_" uses the network.

    Args:
        name: "aer" for Qiskit's ideal simulator; a fake backend such as "fake_manila", which
            simulates an IBM device with its noise; or an IBM device such as "ibm_fez", which is
            paid.

    Returns:
        The device. It accepts both the reversible gates and the rotations.

    Raises:
        OptionError: If the name is none of these.
        DeviceError: If IBM cannot be reached, refuses the account, or has no such device.
        MissingDependencyError: If the `qiskit` extra is not installed.

    Examples:
        >>> from jetopt_backends.gates import Circuit
        >>> bell = Circuit.from_gates(2, [("h", (0,)), ("cx", (0, 1))], measured=(0, 1))
        >>> shots = qiskit_device("aer").sample(bell, shots=100, seed=0).values
        >>> sorted(set(map(tuple, shots.tolist())))
        [(0, 0), (1, 1)]
    """
    require("qiskit_aer", "qiskit")
    if name == "aer":
        from jetopt_backends.qiskit.aer import AerDevice

        return AerDevice()
    require("qiskit_ibm_runtime", "qiskit")
    if re.fullmatch(r"ibm_[a-z0-9_]+", name):
        from jetopt_backends.qiskit.ibm import IbmDevice

        return IbmDevice(name)
    from jetopt_backends.qiskit.fake import FakeDevice

    return FakeDevice(name)
