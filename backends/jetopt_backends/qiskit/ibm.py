"""IBM's devices, through the runtime sampler."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from qiskit.providers.exceptions import QiskitBackendNotFoundError
from qiskit_ibm_runtime import Sampler

from jetopt_backends.gates import Circuit
from jetopt_backends.qiskit.connection import Connection
from jetopt_backends.qiskit.export import REGISTER
from jetopt_backends.qiskit.target import TargetDevice
from jetopt_core import DeviceBusyError, DeviceError, RemoteDevice, Samples, TaskError
from jetopt_core.device import DEVICE_TIME
from jetopt_core.errors import suggest


class IbmDevice(TargetDevice, RemoteDevice[Circuit]):
    max_shots = 10_000_000  # IBM's limit for a job, which overrides a backend's `max_shots`.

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
            if self._connection.service.usage().get("usage_limit_reached"):  # Likewise.
                raise DeviceError(
                    "The IBM instance has reached its usage limit, and would run no job. "
                    "Give it more time on IBM Quantum Platform, or name another instance."
                )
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
        # The job has been paid for. A TaskError would mark it as failed for good in the journal.
        if not len(bits) or bits.shape[1:] != (len(program.measured),):
            raise ValueError(f"IBM returned shape {bits.shape} for {len(program.measured)} qubits")
        seconds = [(span.stop - span.start).total_seconds() for span in _spans(result.metadata)]
        return Samples(bits[:shots].astype(np.int8), {DEVICE_TIME: sum(seconds)} if seconds else {})


def _spans(metadata: Mapping[str, Any]) -> Any:
    """The periods in which the device ran the job. Older SDKs list them under `execution`."""
    older = metadata.get("execution", {}).get("execution_spans", ())
    return getattr(metadata.get("executor"), "chunk_timing", older)
