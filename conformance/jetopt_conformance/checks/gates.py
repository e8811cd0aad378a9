"""Fixed circuits of up to four qubits, whose outcomes are known in closed form."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from jetopt_backends.gates import Circuit
from jetopt_conformance import binomial
from jetopt_conformance.check import Failure, Finding, PreparedCheck, Skip
from jetopt_conformance.checks.deterministic import MIN_SIGNAL, gate_device_of
from jetopt_conformance.checks.devices import (
    NOISY_HINT,
    Experiment,
    Sampling,
    draw,
    require_no_copies,
    run_experiments,
    seeded_samples,
    shots_in_use,
    submissions_of,
)
from jetopt_conformance.subject import Subject

QUBITS_FOR_COPIES = 12  # repeats are rare among 400 shots

Gates = list[tuple[Any, ...]]


class Case(NamedTuple):
    label: str
    gates: Gates
    measured: Sequence[int]
    expected: Sequence[int]
    ideal: float = 1.0  # the rate of success
    or_else: Sequence[int] | None = None  # a second outcome that counts as one


def _each(name: str, *qubits: int) -> Gates:
    return [(name, (qubit,)) for qubit in qubits]


def check_cases(subject: Subject, *cases: Case) -> PreparedCheck:
    device = gate_device_of(subject)
    experiments = []
    for case in cases:
        width = 1 + max(*case.measured, *(qubit for gate in case.gates for qubit in gate[1]))
        circuit = Circuit.from_gates(width, case.gates, tuple(case.measured))
        good = [case.expected, *([case.or_else] if case.or_else else [])]
        chance = len(good) / 2 ** len(case.measured)
        # With noise, an ideal rate under one half is too close to chance to be tested.
        least = chance + MIN_SIGNAL * (case.ideal - chance) if case.ideal >= 0.5 else None
        if not (device.noisy and least is None) and not device.refusal(circuit):
            experiments.append(Experiment(case.label, circuit, good, least, case.ideal))
    return run_experiments(subject, experiments)


def bit_order(subject: Subject) -> PreparedCheck:
    return check_cases(
        subject,
        Case("in order", _each("x", 0, 1, 2, 2), (0, 1, 2), (1, 1, 0)),
        Case("permuted", _each("x", 0, 1, 1, 2, 2), (2, 1, 0), (0, 0, 1)),
    )


def idle_qubits(subject: Subject) -> PreparedCheck:
    return check_cases(
        subject,
        Case("idle and measured", _each("x", 2), (0, 1, 2), (0, 0, 1)),
        Case("busy and unmeasured", _each("x", 0, 3), (2, 3), (0, 1)),
    )


def reversible_gates(subject: Subject) -> PreparedCheck:
    """Each gate once where it must act, and once where it must not."""
    order = (0, 1, 2)
    cx: Gates = [("x", (2,)), ("cx", (1, 2)), ("cx", (2, 0)), ("swap", (0, 1))]
    ccx: Gates = [*_each("x", 1, 2), ("ccx", (0, 1, 2)), ("ccx", (2, 1, 0))]
    cswap: Gates = [*_each("x", 1, 2), ("cswap", (1, 2, 0)), ("cswap", (0, 2, 1))]
    idle_cswap: Gates = [("x", (1,)), ("cswap", (0, 1, 2))]
    return check_cases(
        subject,
        Case("cx, swap", cx, order, (0, 1, 1)),
        Case("ccx", ccx, order, (1, 1, 1)),
        Case("cswap on", cswap, order, (1, 0, 1)),
        Case("cswap off", idle_cswap, order, (0, 1, 0)),
    )


def phases(subject: Subject) -> PreparedCheck:
    z: Gates = [*_each("h", 0, 1), ("z", (0,)), *_each("h", 0, 1)]
    cz: Gates = [("x", (0,)), ("h", (1,)), ("cz", (0, 1)), ("h", (1,))]
    bell: Gates = [("h", (0,)), ("cx", (0, 1))]  # fails if qubits are sampled one by one
    return check_cases(
        subject,
        Case("z", z, (0, 1), (1, 0)),
        Case("cz", cz, (0, 1), (1, 1)),
        Case("Bell pair", bell, (0, 1), (0, 0), or_else=(1, 1)),
    )


def _grover(marked: Sequence[int], steps: int) -> Case:
    qubits = range(len(marked))
    flip: Gates = [("cz", (0, 1))]
    if len(marked) == 3:
        flip = [("h", (2,)), ("ccx", (0, 1, 2)), ("h", (2,))]
    zeros = _each("x", *(qubit for qubit in qubits if not marked[qubit]))
    spread = _each("h", *qubits)
    invert = _each("x", *qubits)
    step = [*zeros, *flip, *zeros, *spread, *invert, *flip, *invert, *spread]
    ideal = math.sin((2 * steps + 1) * math.asin(0.5 ** (len(marked) / 2))) ** 2
    label = f"K={2 ** len(marked)} k={steps}"
    return Case(label, spread + step * steps, qubits, marked, round(ideal, 12))


def grover_rate(subject: Subject) -> PreparedCheck:
    """k steps with one of K marked succeed with probability sin²((2k + 1)θ), sin²θ = 1/K."""
    return check_cases(subject, _grover((0, 1), 1), *(_grover((1, 1, 0), k) for k in range(4)))


def _fair_coins(subject: Subject, qubits: int) -> Circuit:
    circuit = Circuit.from_gates(qubits, _each("h", *range(qubits)), range(qubits))
    if why := gate_device_of(subject).refusal(circuit):
        raise Skip(f"the circuit {why}")
    return circuit


def independent(subject: Subject) -> PreparedCheck:
    """Detects copied shots, and a simulator that keeps only its largest amplitudes."""
    device = gate_device_of(subject)
    circuit = _fair_coins(subject, min(device.max_qubits, QUBITS_FOR_COPIES))
    samplings = [Sampling(subject, circuit, shots_in_use(subject), seed) for seed in (3, 4)]
    outcomes = 2**circuit.qubits

    def judge() -> Finding:
        first, second = draw(subject, samplings)
        if (first == first[0]).all():
            raise Failure(f"all {len(first):,} shots are the same, of {outcomes:,} fair outcomes")
        require_no_copies(first, second, comparisons=2)
        # Among so few, each shot is new with a chance of three in four or more.
        some = np.random.default_rng(0).permutation(first)[: outcomes // 4]
        distinct = len(np.unique(some, axis=0))
        if not device.noisy and binomial.too_few(distinct, len(some), 1 - len(some) / outcomes, 2):
            raise Failure(
                f"{len(some):,} shots hold only {distinct:,} of {outcomes:,} equally likely "
                f"outcomes. {NOISY_HINT}"
            )
        return Finding("shots repeat no more within a task than between tasks")

    return PreparedCheck(judge, submissions=submissions_of(samplings))


def seed(subject: Subject) -> PreparedCheck:
    return seeded_samples(subject, _fair_coins(subject, 2))
