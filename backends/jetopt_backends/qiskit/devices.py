"""Opens a Qiskit device by its name, and imports its SDK only then."""

import re

from jetopt_backends.gates import GateDevice
from jetopt_core.errors import require


def qiskit_device(name: str = "aer") -> GateDevice:
    """One of the `qiskit` backend's devices, for a solver of your own.

    Set it as the solver's `device`, and reach it through `job.sample`: an IBM device then gets the
    budget, the journal and the time-out like any other. Only a name of IBM's form uses the network.

    Args:
        name: `aer`, a fake backend such as `fake_manila`, or an IBM device such as `ibm_fez`.

    Raises:
        OptionError: There is no such device.
        DeviceError: IBM cannot be reached, or refuses the account.
        MissingDependencyError: The `qiskit` extra is not installed.

    >>> from jetopt_backends.gates import Circuit
    >>> flip = Circuit.from_gates(2, [("x", (1,))], measured=(0, 1))
    >>> qiskit_device("aer").sample(flip, shots=1, seed=0).values.tolist()
    [[0, 1]]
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
