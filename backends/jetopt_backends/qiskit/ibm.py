"""IBM's devices, through the runtime sampler."""

import numpy as np
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime import Sampler

from jetopt_backends.gates import Circuit
from jetopt_backends.qiskit.connection import Connection
from jetopt_backends.qiskit.export import REGISTER
from jetopt_backends.qiskit.target import TargetDevice
from jetopt_core import DeviceBusyError, DeviceError, RemoteDevice, Samples, TaskError
from jetopt_core.errors import suggest


class IbmDevice(TargetDevice, RemoteDevice[Circuit]):
    max_shots = 10_000_000  # IBM's job limit; a backend's own `max_shots` no longer holds.

    def __init__(self, name: str) -> None:
        self._connection = Connection()
        service = self._connection.service
        with self._connection.translating():
            try:
                self._backend = service.backend(name)
            except QiskitBackendNotFoundError:
                # The SDK also says this when the service refuses to list its devices.
                names = [backend.name for backend in service.backends()]
                hint = suggest(name, names) if names else "It lists none, or did not answer."
                raise DeviceError(f"IBM offers this account no device {name!r}. {hint}") from None
            super().__init__(self._backend)
            self._connection.stop_retries()

    def submit(self, program: Circuit, shots: int, seed: int) -> str:
        circuit = self.transpiled(program)
        with self._connection.translating():
            if not self._backend.status().operational:  # IBM would queue the job until it is back.
                raise DeviceError(f"{self.name} is offline.")
            return str(Sampler(self._backend).run([circuit], shots=shots).job_id())

    def poll(self, task_id: str, program: Circuit, shots: int, seed: int) -> Samples | None:
        with self._connection.translating(polling=True):
            job = self._connection.service.job(task_id)
            status = job.status()
            if status.startswith("CANCELLED"):  # The SDK passes on "CANCELLED - RAN TOO LONG".
                raise TaskError("it was cancelled")
            if status == "ERROR":
                raise TaskError(self._connection.redacted(job.error_message()))
            if status != "DONE":
                return None
            if not (result := job.result()):
                raise DeviceBusyError("IBM sent an empty result")
            bits = result[0].data[REGISTER].to_bool_array(order="little")
        if bits.shape != (wanted := (shots, len(program.measured))):
            raise TaskError(f"IBM returned samples of shape {bits.shape}, not {wanted}")
        return Samples(bits.astype(np.int8))
