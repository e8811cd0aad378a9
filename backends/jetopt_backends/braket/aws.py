"""Amazon Braket's QPUs and managed simulators."""

import os
import uuid
from typing import Any

import numpy as np
from braket.aws import AwsDevice, AwsDeviceType, AwsQuantumTask, AwsSession
from numpy.typing import NDArray

from jetopt_backends.braket.connection import Connection
from jetopt_backends.braket.export import unmeasured
from jetopt_backends.braket.gates import recipes_for
from jetopt_backends.braket.limits import MAX_PROGRAM_BYTES, limits_of
from jetopt_backends.gates import Circuit, GateDevice
from jetopt_core import DeviceBusyError, RemoteDevice, Samples, TaskError, UnsupportedError
from jetopt_core.device import DEVICE_TIME

PROGRAM = "braket.ir.openqasm.program"
RESULTS_VARIABLE = "AMZN_BRAKET_TASK_RESULTS_S3_URI"
MAX_SIMULATED_DEPTH = 10_000
MILLISECOND = 1e-3


class AwsGateDevice(GateDevice, RemoteDevice[Circuit]):
    max_depth = 1_000  # The service accepts deeper circuits, but they return only noise.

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
        self.min_shots, self.max_shots, self._max_gates = limits_of(arn, device.properties.service)
        self._tokens: dict[tuple[str, int, int], str] = {}  # client tokens, kept for retries
        if device.type == AwsDeviceType.SIMULATOR:
            self.kind = "simulator"
            self.noisy = False
            self.max_depth = MAX_SIMULATED_DEPTH

    def refusal(self, circuit: Circuit) -> str | None:
        return super().refusal(circuit) or self._too_many_gates(
            sum(len(self._recipes[name]) * count for name, count in circuit.counts.items())
        )

    def submit(self, program: Circuit, shots: int, seed: int) -> str:
        with self._connection.translating():
            # Every qubit is measured, since some devices insist on it.
            circuit = unmeasured(program, self._recipes)
            if why := self._past_limits(circuit, shots):
                raise TaskError(f"the task {why}; it was not submitted")
            folder = self._results_folder()
        submission = (program.fingerprint(), shots, seed)
        token = self._tokens.pop(submission, None) or str(uuid.uuid4())
        try:
            with self._connection.translating("submit"):
                session = self._connection.submitting(token)
                return str(AwsQuantumTask.create(session, self.name, circuit, folder, shots).id)
        except DeviceBusyError:
            self._tokens[submission] = token
            raise

    def _too_many_gates(self, gates: int) -> str | None:
        if self._max_gates is None or gates <= self._max_gates:
            return None
        return f"needs {gates:,} of Braket's gates, and {self.name} allows {self._max_gates:,}"

    def _past_limits(self, circuit: Any, shots: int) -> str | None:
        """Why the rewritten circuit or its shots exceed the device's limits, or None."""
        if not self.min_shots <= shots <= self.max_shots:
            allowed = f"{self.min_shots:,} to {self.max_shots:,}"
            return f"has {shots:,} shots, and {self.name} takes {allowed}"
        if circuit.qubit_count > self.max_qubits:
            return f"needs {circuit.qubit_count:,} qubits, and {self.name} has {self.max_qubits:,}"
        if (size := len(circuit.to_ir("OPENQASM").json())) > MAX_PROGRAM_BYTES:
            return f"takes {size:,} bytes, and Braket allows {MAX_PROGRAM_BYTES:,}"
        return self._too_many_gates(len(circuit.instructions))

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
        bits = _bits_of(result, program.measured, metadata.get("numSuccessfulShots") or shots)
        simulator = result.additional_metadata.simulatorMetadata
        info = {DEVICE_TIME: simulator.executionDuration * MILLISECOND} if simulator else {}
        return Samples(bits[:shots], info)

    def _results_folder(self) -> tuple[str, str]:
        """Where `AwsDevice.run` would put them."""
        if RESULTS_VARIABLE in os.environ:
            bucket, prefix = AwsSession.parse_s3_uri(os.environ[RESULTS_VARIABLE])
            return bucket, prefix
        return self._connection.retrying.default_bucket(), "tasks"


def _bits_of(result: Any, measured: tuple[int, ...], shots: int) -> NDArray[np.int8]:
    """The measured bits. A bad result raises ValueError, so that a later run can try again.

    A TaskError would mark a task that has been paid for as failed for good.
    """
    rows = result.measurements
    columns = list(result.measured_qubits or ())
    if not result.measurements_copied_from_device:
        rows = _apportioned(result.measurement_probabilities, shots)
    if missing := sorted(set(measured) - set(columns)):
        raise ValueError(f"Braket returned no outcome for qubits {missing}")
    if rows.shape[1:] != (len(columns),):
        raise ValueError(f"Braket returned shape {rows.shape} for {len(columns)} qubits")
    return np.asarray(rows[:, [columns.index(qubit) for qubit in measured]], np.int8)


def _apportioned(probabilities: dict[str, float], shots: int) -> NDArray[np.int8]:
    """Shots in proportion to the frequencies, which is all that some devices return.

    The SDK's own rounding of them does not keep the total number of shots.
    """
    totals = np.cumsum(list(probabilities.values()))
    if not totals[-1]:
        raise ValueError("Braket returned no outcomes")
    counts = np.diff(np.rint(totals / totals[-1] * shots).astype(int), prepend=0)
    return np.array([list(map(int, bits)) for bits in probabilities], np.int8).repeat(counts, 0)
