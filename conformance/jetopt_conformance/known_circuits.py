"""Circuits of any width and length that have a single outcome, which is tracked classically.

Every gate is given inputs on which it acts, so dropping, doubling or misplacing one changes the
outcome.
"""

import math
from collections.abc import Collection, Sequence
from typing import Any

import numpy as np

from jetopt_backends.gates import Circuit

ARITY = {"x": 1, "z": 1, "cx": 2, "cz": 2, "swap": 2, "ccx": 3, "cswap": 3}


class KnownCircuit:
    """A list of gates under construction, and the bits that they leave."""

    def __init__(self, width: int) -> None:
        self.bits = [0] * width
        self.gates: list[Any] = []

    def measured(self) -> tuple[Circuit, list[int]]:
        """The circuit and its outcome. The order is scrambled, since a device must follow it."""
        order = np.random.default_rng(8).permutation(len(self.bits)).tolist()
        circuit = Circuit.from_gates(len(self.bits), self.gates, order)
        return circuit, [self.bits[qubit] for qubit in order]

    def set(self, qubit: int, bit: int) -> None:
        if self.bits[qubit] != bit:
            self.gates.append(("x", (qubit,)))
            self.bits[qubit] = bit

    def exercise(self, name: str, qubits: Sequence[int], idle_control: int | None = None) -> None:
        """Apply a gate with its controls set to 1, except for the one at `idle_control`."""
        targets = qubits[-2:] if name.endswith("swap") else qubits[-1:]
        controls = qubits[: -len(targets)]
        for place, control in enumerate(controls):
            self.set(control, int(place != idle_control))
        if len(targets) == 2:
            self.set(targets[1], 1 - self.bits[targets[0]])
        # Between two Hadamards a phase flip is a bit flip.
        turn = [("h", tuple(targets))] if name.endswith("z") else []
        self.gates += [*turn, (name, tuple(qubits)), *turn]
        if all(self.bits[control] for control in controls):
            for target in targets:
                self.bits[target] ^= 1

    def half_turn(self, name: str, qubits: Sequence[int], angles: Sequence[float]) -> None:
        """Flip the last qubit by rotations whose angles add up to an odd multiple of π."""
        turn = [("h", (qubits[-1],))] if name.endswith("z") else []
        self.gates += [*turn, *((name, tuple(qubits), angle) for angle in angles), *turn]
        self.bits[qubits[-1]] ^= 1


def written(bits: Sequence[int]) -> KnownCircuit:
    """A circuit that only sets these bits."""
    known = KnownCircuit(len(bits))
    for qubit, bit in enumerate(bits):
        known.set(qubit, bit)
    return known


def sweep(name: str, width: int, qubits: Sequence[int], thorough: bool) -> KnownCircuit:
    """Apply one kind of gate to all these qubits, taken in groups in this order.

    If `thorough`, each qubit takes every place in the gate, and each control is also tried at 0.
    """
    known = KnownCircuit(width)
    arity = ARITY[name]
    controls = arity - 1 - name.endswith("swap")
    layers: list[int | None] = [None] * arity + list(range(controls)) if thorough else [None]
    for shift, idle_control in enumerate(layers):
        for first in range(shift, shift + len(qubits), arity):
            group = [qubits[(first + place) % len(qubits)] for place in range(arity)]
            if not thorough and first + arity > len(qubits):  # Keep to neighbours.
                group = list(qubits[-arity:])
            known.exercise(name, group, idle_control)
    return known


def _groups(name: str, order: Sequence[int]) -> list[Sequence[int]]:
    """Each qubit in turn is a rotation's target. For rzz, its neighbour comes first."""
    if name != "rzz":
        return [(qubit,) for qubit in order]
    neighbours = [order[place ^ 1 if place ^ 1 < len(order) else -2] for place in range(len(order))]
    return list(zip(neighbours, order, strict=True))


def turns(name: str, order: Sequence[int]) -> KnownCircuit:
    """Tests a rotation's angle: each qubit is flipped by two angles of its own that sum to π."""
    known = KnownCircuit(len(order))
    angles = np.random.default_rng(7).uniform(0.8, math.pi - 0.8, len(order)).tolist()
    for group, angle in zip(_groups(name, order), angles, strict=True):
        known.half_turn(name, group, (angle, math.pi - angle))
    return known


def directions(name: str, order: Sequence[int]) -> KnownCircuit:
    """Tests a rotation's direction: quarter turns that flip a qubit if one goes the wrong way.

    Reversing rx, rz and rzz together changes no outcome, so rz and rzz are tested relative to rx.
    """
    known = KnownCircuit(len(order))
    for *neighbour, qubit in _groups(name, order):
        if name == "ry":
            known.gates += [("ry", (qubit,), math.pi / 2), ("h", (qubit,))]
            continue
        # A neighbour at 1 reverses rzz, which shows that it reads both qubits.
        flips = [("rx", (other,), math.pi) for other in neighbour]
        rotation = (name, (*neighbour, qubit), -math.pi / 2 if neighbour else math.pi / 2)
        known.gates += [*flips, ("h", (qubit,)), rotation, ("rx", (qubit,), math.pi / 2), *flips]
    return known


def awkward_angles(noisy: bool) -> dict[str, list[float]]:
    """Each list adds up to an odd multiple of π. Noise would build up over many small steps."""
    large = {"large and negative angles": [-7.3, 9 * math.pi + 7.3]}
    return large if noisy else {**large, "small angles": [math.pi / 125] * 125}


def half_turn(name: str, angles: Sequence[float]) -> KnownCircuit:
    known = KnownCircuit(2 if name == "rzz" else 1)
    known.half_turn(name, range(len(known.bits)), angles)
    return known


def long_circuit(width: int, gates: int, accepted: Collection[str]) -> KnownCircuit:
    """About this many gates of all kinds. The last qubit is set by the last gate alone."""
    known = KnownCircuit(width)
    random = np.random.default_rng(6)
    names = [name for name, arity in ARITY.items() if arity < width and name in (*accepted, "x")]
    orders = random.random((gates, width - 1)).argsort(axis=1).tolist()
    for choice, order in zip(random.integers(len(names), size=gates).tolist(), orders, strict=True):
        if len(known.gates) >= gates:
            break
        known.exercise(names[choice], order[: ARITY[names[choice]]])
    known.exercise("cx", (0, width - 1))
    return known


def long_circuit_for_noise(gates: int) -> Circuit:
    """A long circuit whose outcome is 1. Only its last gates touch that qubit, so noise is low."""
    bulk = [("x", (0,))] * gates
    return Circuit.from_gates(2, [*bulk, ("cx", (1, 0)), ("x", (1,))], measured=(1,))
