"""Amazon Braket's QPUs and managed simulators."""

import os
from typing import Any

import numpy as np
from braket.aws import AwsDevice, AwsDeviceType, AwsQuantumTask, AwsSession
from numpy.typing import NDArray

from jetopt_backends.braket.connection import Connection
from jetopt_backends.braket.export import unmeasured
from jetopt_backends.braket.gates import recipes_for
from jetopt_backends.gates import Circuit, GateDevice
from jetopt_core import RemoteDevice, Samples, TaskError, UnsupportedError

PROGRAM = "braket.ir.openqasm.program"
RESULTS_VARIABLE = "AMZN_BRAKET_TASK_RESULTS_S3_URI"


class AwsGateDevice(GateDevice, RemoteDevice[Circuit]):
    max_depth = 1_000  # The service takes more, and would bill for pure noise.

    def __init__(self, arn: str) -> None:
        self.name = arn
        self._connection = Connection(AwsDevice.get_device_region(arn) or None)
        with self._connection.translating():
            device = AwsDevice(arn, self._connection.retrying)
        if device.properties is None or PROGRAM not in device.properties.action:
            raise UnsupportedError(f"{arn} lists no gate circuits that this Braket SDK can read.")
        gates = device.properties.action[PROGRAM].supportedOperations
        self._recipes = recipes_for(arn, {gate.lower() for gate in gates})
        self.accepted_gates = frozenset(self._recipes)
        self.max_qubits = device.properties.paradigm.qubitCount
        self.min_shots, self.max_shots = device.properties.service.shotsRange
        if device.type == AwsDeviceType.SIMULATOR:
            self.kind, self.noisy, self.max_depth = "simulator", False, 10_000

    def submit(self, program: Circuit, shots: int, seed: int) -> str:
        connection = self._connection
        with connection.translating():
            # Every qubit is measured, since some devices insist on it.
            circuit, folder = unmeasured(program, self._recipes), self._results_folder()
        with connection.translating("submit"):
            return str(AwsQuantumTask.create(connection.once, self.name, circuit, folder, shots).id)

    def poll(self, task_id: str, program: Circuit, shots: int, seed: int) -> Samples | None:
        with self._connection.translating("poll"):
            task = AwsQuantumTask(task_id, self._connection.once)
            metadata = task.metadata()
            if metadata["status"] == "CANCELLED":
                raise TaskError("it was cancelled")
            if metadata["status"] == "FAILED":
                raise TaskError(metadata.get("failureReason") or "Braket gave no reason")
            if metadata["status"] != "COMPLETED":
                return None
            result = task.result()
        return Samples(_bits_of(result, program.measured, shots))

    def _results_folder(self) -> tuple[str, str]:
        """Where `AwsDevice.run` would put them."""
        if RESULTS_VARIABLE in os.environ:
            bucket, prefix = AwsSession.parse_s3_uri(os.environ[RESULTS_VARIABLE])
            return bucket, prefix
        return self._connection.retrying.default_bucket(), "tasks"


def _bits_of(result: Any, measured: tuple[int, ...], shots: int) -> NDArray[np.int8]:
    rows, columns = result.measurements, list(result.measured_qubits or ())
    if not result.measurements_copied_from_device:
        rows = _apportioned(result.measurement_probabilities, shots)
    if missing := sorted(set(measured) - set(columns)):
        raise TaskError(f"Braket returned no outcome for qubits {missing}")
    if rows.shape != (wanted := (shots, len(columns))):
        raise TaskError(f"Braket returned samples of shape {rows.shape}, not {wanted}")
    return np.asarray(rows[:, [columns.index(qubit) for qubit in measured]], np.int8)


def _apportioned(probabilities: dict[str, float], shots: int) -> NDArray[np.int8]:
    """Some devices return only frequencies, and the SDK's rounding of them gains or loses shots."""
    totals = np.cumsum(list(probabilities.values()))
    if not totals[-1]:
        raise TaskError("Braket returned no outcomes")
    counts = np.diff(np.rint(totals / totals[-1] * shots).astype(int), prepend=0)
    return np.array([list(map(int, bits)) for bits in probabilities], np.int8).repeat(counts, 0)
