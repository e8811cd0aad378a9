"""Rewrites jetopt's gates in those that a Braket device lists, up to a global phase."""

from collections.abc import Collection
from math import pi

from jetopt_backends.gates import ROTATION_GATES
from jetopt_core import UnsupportedError

Step = tuple[str, tuple[int, ...], tuple[float, ...] | None]
"""A Braket gate's name, qubits and angles. None means the angle of the gate being rewritten."""

Recipes = dict[str, list[Step]]

# `i` keeps an idle qubit in the circuit.
NAMES = {name: name for name in ("i", "h", "x", "z", "cz", "swap", "cswap", "rx", "ry", "rz")}
NAMES |= {"cx": "cnot", "ccx": "ccnot", "rzz": "zz"}
ARITY = {"cnot": 2, "cz": 2, "swap": 2, "zz": 2, "ccnot": 3, "cswap": 3}


def _steps(text: str) -> list[Step]:
    words = (step.split() for step in text.split(","))
    return [(name, tuple(map(int, qubits)), ()) for name, *qubits in words]


def _rotation(name: str, angle: float) -> list[Step]:
    return [(name, (0,), (angle,))]


RULES: Recipes = {
    "zz": [*_steps("cnot 0 1"), ("rz", (1,), None), *_steps("cnot 0 1")],
    "ry": [*_rotation("rz", -pi / 2), ("rx", (0,), None), *_rotation("rz", pi / 2)],
    "rx": [*_steps("h 0"), ("rz", (0,), None), *_steps("h 0")],
    "cswap": _steps("cnot 2 1, ccnot 0 1 2, cnot 2 1"),
    "ccnot": _steps(
        "h 2, cnot 1 2, ti 2, cnot 0 2, t 2, cnot 1 2, ti 2, cnot 0 2, t 2, h 2,"
        "t 1, cnot 0 1, t 0, ti 1, cnot 0 1"
    ),
    "swap": _steps("cnot 0 1, cnot 1 0, cnot 0 1"),
    "cz": _steps("h 1, cnot 0 1, h 1"),
    "cnot": _steps("h 1, cz 0 1, h 1"),
    "h": _rotation("rz", pi / 2) + _rotation("rx", pi / 2) + _rotation("rz", pi / 2),
    "x": _rotation("rx", pi),
    "z": _rotation("rz", pi),
    "t": _rotation("rz", pi / 4),
    "ti": _rotation("rz", -pi / 4),
    "i": _rotation("rz", 0.0),
}


def recipes_for(device: str, supported: Collection[str]) -> Recipes:
    """For each of jetopt's gates, an equivalent sequence of the device's supported gates.

    Qubits are numbered from 0 within the gate. A rotation that cannot be made is left out, since
    Grover search needs none.
    """

    def expanded(step: Step, within: tuple[str, ...]) -> list[Step]:
        name, qubits, angles = step
        if name in supported:
            return [step]
        if name not in RULES or name in within:
            raise UnsupportedError(
                f"{device} cannot run jetopt's circuits: its gates "
                f"({', '.join(sorted(supported))}) give no {(*within, name)[0]}."
            )
        parts = []
        for inner, places, fixed in RULES[name]:
            wires = tuple(qubits[place] for place in places)
            parts += expanded((inner, wires, angles if fixed is None else fixed), (*within, name))
        return parts

    recipes = {}
    for ours, theirs in NAMES.items():
        try:
            recipes[ours] = expanded((theirs, tuple(range(ARITY.get(theirs, 1))), None), ())
        except UnsupportedError:
            if ours not in ROTATION_GATES:
                raise
    return recipes


DIRECT_RECIPES = recipes_for("Braket", NAMES.values())
