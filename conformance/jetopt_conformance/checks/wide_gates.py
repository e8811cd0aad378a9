"""Every gate on every qubit, at a gate device's declared width."""

import bisect
from collections.abc import Callable, Sequence

import numpy as np

from jetopt_backends.gates import ROTATION_GATES, Circuit, GateDevice
from jetopt_conformance import known_circuits
from jetopt_conformance.check import Finding, PreparedCheck, Skip
from jetopt_conformance.checks.deterministic import (
    QUICK_SECONDS,
    DeterministicCase,
    DeterministicTest,
    gate_device_of,
)
from jetopt_conformance.checks.devices import QUBITS, draw
from jetopt_conformance.contests import code_words
from jetopt_conformance.known_circuits import ARITY
from jetopt_conformance.stopwatch import Stopwatch
from jetopt_conformance.subject import Subject

MAX_QUBITS = 1024
# Each qubit may double a simulator's time and memory.
MAX_UNTIMED_WIDTH = 20
FIRST_TIMED_WIDTH = 16
PAST_ANY_STATE_VECTOR = 32
FEW_QUBITS = 12  # for a device that limits the qubits in superposition


def every_qubit(subject: Subject) -> PreparedCheck:
    """Each qubit has its own pattern of bits over some circuits, and then takes every gate."""
    return _wide_check(subject, _reversible_cases, try_wider=True)


def rotations(subject: Subject) -> PreparedCheck:
    """Tests each declared rotation's angle and direction on every qubit."""
    _declared_rotations(gate_device_of(subject))
    return _wide_check(subject, _rotation_cases)


def angles(subject: Subject) -> PreparedCheck:
    """Angles that are tiny, negative or of many turns, which rounding or clipping would change."""
    device = gate_device_of(subject)
    cases = [
        DeterministicCase.of(f"{name} by {kind}", known_circuits.half_turn(name, steps))
        for name in _declared_rotations(device)
        for kind, steps in known_circuits.awkward_angles(device.noisy).items()
    ]
    outcomes = DeterministicTest(subject, _accepted(device, cases))

    def judge() -> Finding:
        return Finding(_seen(outcomes))

    return PreparedCheck(judge, submissions=outcomes.submissions)


def _declared_rotations(device: GateDevice) -> list[str]:
    if not (names := sorted(set(ROTATION_GATES) & set(device.accepted_gates))):
        raise Skip("the device declares no rotations")
    return names


def _accepted(device: GateDevice, cases: Sequence[DeterministicCase]) -> list[DeterministicCase]:
    if not (taken := [case for case in cases if device.refusal(case.circuit) is None]):
        raise Skip(f"these circuits are refused: the first {device.refusal(cases[0].circuit)}")
    return taken


def _seen(outcomes: DeterministicTest) -> str:
    lowest = outcomes.require()
    count = len(outcomes.cases)
    return f"in each of {count} circuits, each qubit is right in {lowest:.0%} of the shots or more"


def _wide_check(
    subject: Subject,
    cases: Callable[[GateDevice, int], list[DeterministicCase]],
    try_wider: bool = False,
) -> PreparedCheck:
    device = gate_device_of(subject)
    declared = _widest_accepted(device)
    timed = not subject.backend.remote and declared > MAX_UNTIMED_WIDTH
    planned_width = min(declared, MAX_QUBITS if device.kind == "hardware" else MAX_UNTIMED_WIDTH)
    if timed:
        planned_width = FIRST_TIMED_WIDTH

    def outcomes_at(width: int) -> DeterministicTest:
        return DeterministicTest(subject, _accepted(device, cases(device, width)))

    planned = outcomes_at(planned_width)

    def judge() -> Finding:
        width = planned_width
        if timed:
            width = subject.shared("width", lambda: _affordable_width(subject, declared))
        text = _seen(planned if width == planned_width else outcomes_at(width))
        if (
            timed
            and try_wider
            and (further := _widest_for_two_gates(subject, width, declared)) > width
        ):
            text += f"; x and cx alone also work up to {further} qubits"
        return Finding(text, QUBITS.size(subject, width))

    return PreparedCheck(judge, submissions=planned.submissions)


def _widest_accepted(device: GateDevice) -> int:
    def is_refused(width: int) -> bool:
        return device.refusal(Circuit.from_gates(width, [], range(width))) is not None

    widths = range(1, min(device.max_qubits, MAX_QUBITS) + 1)
    if not (widest := bisect.bisect_left(widths, True, key=is_refused)):
        raise Skip("the device refuses these circuits")
    return widest


def _affordable_width(subject: Subject, declared: int) -> int:
    """The widest circuit that runs quickly, timed on gates that no simulator can shortcut."""
    device = gate_device_of(subject)
    width = FIRST_TIMED_WIDTH
    while width < declared:
        hardest = [_sweep(device, "cswap", width), *_rotation_cases(device, width)[::-1]]
        timed = [case for case in hardest if device.refusal(case.circuit) is None][:1]
        stopwatch = Stopwatch()
        draw(subject, DeterministicTest(subject, timed).samplings)
        # The first run may have loaded the simulator.
        if not timed or (stopwatch.seconds() > QUICK_SECONDS and width > FIRST_TIMED_WIDTH):
            break
        width = min(declared, width + 2 if width < PAST_ANY_STATE_VECTOR else 2 * width)
    return width


def _widest_for_two_gates(subject: Subject, width: int, declared: int) -> int:
    """Test just x and cx on still more qubits, where a whole sweep would be too slow."""
    while width < min(declared, PAST_ANY_STATE_VECTOR):
        wider = min(declared, width + 2)
        known = known_circuits.KnownCircuit(wider)
        known.exercise("cx", (wider - 1, wider - 2))
        case = DeterministicCase.of("the last two qubits", known)
        if gate_device_of(subject).refusal(case.circuit):
            break
        stopwatch = Stopwatch()
        DeterministicTest(subject, [case]).require()
        width = wider
        if stopwatch.seconds() > 3 * QUICK_SECONDS:
            break
    return width


def _reversible_cases(device: GateDevice, width: int) -> list[DeterministicCase]:
    patterns = code_words(width, np.random.default_rng(5)).tolist()
    names = [name for name, arity in ARITY.items() if name != "x" and arity <= width]
    return [
        *(
            DeterministicCase.of("x and the order of bits", known_circuits.written(bits))
            for bits in patterns
        ),
        *(_sweep(device, name, width) for name in names),
    ]


def _sweep(device: GateDevice, name: str, width: int) -> DeterministicCase:
    """The most thorough sweep that the device accepts. A noisy one gets one layer on neighbours."""
    scattered = np.random.default_rng([width, len(name)]).permutation(width).tolist()
    choices = [(scattered, True), (range(width), False), (range(width)[-FEW_QUBITS:], False)]
    tested = f"{name} between Hadamards" if name.endswith("z") else name
    for qubits, thorough in choices[device.noisy :]:
        case = DeterministicCase.of(tested, known_circuits.sweep(name, width, qubits, thorough))
        if device.refusal(case.circuit) is None:
            break
    return case


def _rotation_cases(device: GateDevice, width: int) -> list[DeterministicCase]:
    qubits = np.random.default_rng(width).permutation(width).tolist()
    order = range(width) if device.noisy else qubits
    names = [name for name in sorted(ROTATION_GATES) if name != "rzz" or width > 1]
    directions = [name for name in names if name != "rx"]
    return [
        *(
            DeterministicCase.of(f"the direction of {name}", known_circuits.directions(name, order))
            for name in directions
        ),
        *(
            DeterministicCase.of(f"the angle of {name}", known_circuits.turns(name, order))
            for name in names
        ),
    ]
