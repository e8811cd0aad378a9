"""Circuits of many gates, up to a gate device's declared depth."""

import bisect

from jetopt_backends.gates import GateDevice
from jetopt_conformance import known_circuits
from jetopt_conformance.check import Finding, PreparedCheck, Skip
from jetopt_conformance.checks.deterministic import (
    QUICK_SECONDS,
    DeterministicCase,
    DeterministicTest,
    gate_device_of,
)
from jetopt_conformance.checks.devices import SHOTS
from jetopt_conformance.report import Size
from jetopt_conformance.stopwatch import Stopwatch
from jetopt_conformance.subject import Subject

# Lengths, in gates.
SHORT_LENGTH = 300  # for noisy devices, on which a longer circuit may give pure noise, cut or not
LOCAL_LENGTH = 1200
REMOTE_LENGTH = 2500
TIMED_LENGTHS = (6000, 30_000, 150_000)

QUBITS = 8
MIN_RATE = 0.45  # pure noise passes, even with a biased readout


def long_circuits(subject: Subject) -> PreparedCheck:
    device = gate_device_of(subject)
    if device.max_qubits < 2 or device.refusal(_of_length(device, 1).circuit):
        raise Skip("the device refuses these circuits")
    planned_length = REMOTE_LENGTH if subject.backend.remote else LOCAL_LENGTH
    cases = [_longest_accepted(device, planned_length)]
    if device.noisy and cases[0].circuit.size > 2 * SHORT_LENGTH:
        cases.insert(0, _of_length(device, SHORT_LENGTH))
    planned = DeterministicTest(subject, cases, MIN_RATE, SHOTS)

    def judge() -> Finding:
        stopwatch = Stopwatch()
        planned.require()
        longest = cases[-1].circuit
        asked = planned_length
        for length in () if subject.backend.remote else TIMED_LENGTHS:
            if longest.size < asked or stopwatch.seconds() > 2 * QUICK_SECONDS:
                break
            stopwatch = Stopwatch()
            case = _longest_accepted(device, length)
            DeterministicTest(subject, [case], MIN_RATE).require()
            longest = case.circuit
            asked = length
        limit = "" if device.max_depth is None else f" of {device.max_depth:,}"
        what = "the last gate" if device.noisy else "every gate"
        text = f"{what} acts, at a depth of {longest.depth:,}{limit}"
        return Finding(text, Size("gates", longest.size))

    return PreparedCheck(judge, submissions=planned.submissions)


def _of_length(device: GateDevice, gates: int) -> DeterministicCase:
    if device.noisy:
        return DeterministicCase("its length", known_circuits.long_circuit_for_noise(gates), [1])
    width = min(device.max_qubits, QUBITS)
    return DeterministicCase.of(
        "its length", known_circuits.long_circuit(width, gates, device.accepted_gates)
    )


def _longest_accepted(device: GateDevice, wanted: int) -> DeterministicCase:
    """The longest circuit that the device accepts, to within 1%, since each try builds one."""

    def is_refused(gates: int) -> bool:
        return device.refusal(_of_length(device, gates).circuit) is not None

    if device.refusal((case := _of_length(device, wanted)).circuit) is None:
        return case
    lengths = range(1, wanted, max(1, wanted // 100))
    return _of_length(device, lengths[bisect.bisect_left(lengths, True, key=is_refused) - 1])
