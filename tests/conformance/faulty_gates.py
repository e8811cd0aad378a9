"""A sound gate device of any width, and faults to plant at any position in it."""

import itertools
import math

import numpy as np

from jetopt_backends.gates import REVERSIBLE_GATES, ROTATION_GATES, GateDevice
from jetopt_backends.search import SearchOptions, SearchSolver
from jetopt_core import Samples
from tests.conformance.broken import backend_of
from tests.conformance.faulty_samples import (
    as_strings,
    column_set,
    columns,
    copies,
    moved,
    unchanged,
)

MOST_BRANCHES = 4096
NOISY_GATES = {"flips": 0.05, "loss": 0.001, "noisy": True}


class Branches(GateDevice):
    """Keeps only the basis states in use. `gates` spoils the circuit, and `shots` the samples."""

    name = "branches"
    accepted_gates = (*REVERSIBLE_GATES, *ROTATION_GATES)

    def __init__(self, qubits, gates=unchanged, shots=unchanged, **noise):
        self.max_qubits, self.gates, self.shots = qubits, gates, shots
        self.flips, self.loss = noise.get("flips", 0), noise.get("loss", 0)
        self.noisy, self.max_depth = noise.get("noisy", False), noise.get("max_depth", 3000)

    def sample(self, program, shots, seed):
        state = {0: 1.0}
        for name, qubits, angles in self.gates(list(program.operations())):
            state = applied(name, [1 << qubit for qubit in qubits], state, *angles)
            if len(state) > MOST_BRANCHES:  # A fault may leave every qubit in superposition.
                state = dict(itertools.islice(state.items(), MOST_BRANCHES // 64))
        random = np.random.default_rng(seed)
        weights = np.abs(list(state.values())) ** 2
        picks = random.choice(len(state), shots, p=weights / weights.sum())
        bits = np.array([[bits >> qubit & 1 for qubit in program.measured] for bits in state])[
            picks
        ]
        lost = random.random((shots, 1)) > (1 - self.loss) ** program.size
        bits ^= random.random(bits.shape) < np.where(lost, 0.5, self.flips)
        return Samples(self.shots(bits.astype(np.int8), random))


def applied(name, masks, state, angle=0.0):
    after, cos, sin = {}, math.cos(angle / 2), math.sin(angle / 2)
    for bits, amplitude in state.items():
        target = masks[-1]
        on = all(bits & mask for mask in masks[: -2 if name.endswith("swap") else -1])
        if name == "h":
            signed = -amplitude if bits & target else amplitude
            branches = [(bits & ~target, amplitude / 2**0.5), (bits | target, signed / 2**0.5)]
        elif name in ("rx", "ry"):
            turn = -1j if name == "rx" else -1 if bits & target else 1
            branches = [(bits, cos * amplitude), (bits ^ target, turn * sin * amplitude)]
        elif name in ("rz", "rzz"):
            parity = (-1) ** (bits & sum(masks)).bit_count()
            branches = [(bits, (cos - 1j * parity * sin) * amplitude)]
        elif name.endswith("z"):
            branches = [(bits, -amplitude if on and bits & target else amplitude)]
        elif name.endswith("x"):
            branches = [(bits ^ target * on, amplitude)]
        else:
            differ = bool(bits & target) != bool(bits & masks[-2])
            branches = [(bits ^ (target | masks[-2]) * (on and differ), amplitude)]
        for new, part in branches:
            after[new] = after.get(new, 0) + part
    return {bits: amplitude for bits, amplitude in after.items() if abs(amplitude) > 1e-9}


def gate_device(*arguments, **options):
    return backend_of(SearchSolver(Branches(*arguments, **options), SearchOptions()))


def without(dropped):
    return lambda gates: [gate for gate in gates if not dropped(*gate[:2])]


def rewritten(qubit, change):
    """`change` turns each gate on this qubit into a list of gates."""
    return lambda gates: [
        new for gate in gates for new in (change(*gate) if qubit in gate[1] else [gate])
    ]


def angles(change, kind=None, qubit=None):
    def spoilt(name, qubits, given):
        chosen = kind in (None, name) and qubit in (None, *qubits)
        return name, qubits, tuple(map(change, given)) if chosen else given

    return lambda gates: [spoilt(*gate) for gate in gates]


def gate_faults(n):
    """Name → the keywords that plant it in a Branches of n qubits. Noise hides those with a *."""
    last = n - 1
    gates = {
        "gates past qubit 3 dropped": without(lambda name, qubits: max(qubits) >= 4),
        "last qubit's gates dropped": without(lambda name, qubits: last in qubits),
        **{
            f"last qubit's {kind} dropped": without(
                lambda name, qubits, kind=kind: name == kind and last in qubits
            )
            for kind in ("h", "z", "cx", "cz", "swap", "ccx", "cswap", *sorted(ROTATION_GATES))
        },
        "last qubit's gates doubled": rewritten(last, lambda *gate: [gate, gate]),
        "distant gates dropped*": without(lambda name, qubits: np.ptp(qubits) > n // 2),
        "last qubit's cx reversed": rewritten(
            last, lambda name, qubits, a: [(name, qubits[::-1] if name == "cx" else qubits, a)]
        ),
        "last qubit's ccx loses a control*": rewritten(
            last, lambda *gate: [("cx", gate[1][1:], ()) if gate[0] == "ccx" else gate]
        ),
        "qubits wrap at 8": lambda gates: [(g[0], [q % 8 for q in g[1]], g[2]) for g in gates],
        **{f"{kind} reversed": angles(lambda a: -a, kind) for kind in sorted(ROTATION_GATES)},
        "last qubit's rzz reversed": angles(lambda a: -a, "rzz", last),
        "last qubit's angles halved*": angles(lambda a: a / 2, qubit=last),
        "angles doubled": angles(lambda a: 2 * a),
        "angles in half turns": angles(lambda a: math.pi * a),
        "angles 5% short": angles(lambda a: 0.95 * a),
        "angles rounded to tenths*": angles(lambda a: round(a, 1)),
        "small angles dropped*": angles(lambda a: a * (abs(a) > 0.05)),
        "angles clipped to π": angles(lambda a: min(math.pi, max(-math.pi, a))),
        "angles made positive": angles(abs),
        "rzz on one qubit": lambda gates: [
            ("rz", g[1][1:], g[2]) if g[0] == "rzz" else g for g in gates
        ],
        "cut at 200 gates": lambda gates: gates[:200],
        "cut at 1,000 gates*": lambda gates: gates[:1000],
        "cut at 2,500 gates*": lambda gates: gates[:2500],
        "only the last 500 gates*": lambda gates: gates[-500:],
        "gate 700 dropped*": lambda gates: gates[:700] + gates[701:],
        "gate 700 doubled*": lambda gates: gates[:701] + gates[700:],
        "late gates reordered*": lambda gates: gates[:500] + gates[500:][::-1],
    }
    shots = {
        "bits ordered as strings": columns(as_strings),
        "last two bits exchanged": columns(moved({last: last - 1, last - 1: last})),
        "a bit copied": columns(moved({last: n // 2})),
        "last bit stuck": column_set(last, lambda bits, _: 0),
        "last bit random": column_set(last, lambda bits, r: r.integers(2, size=len(bits))),
        "one shot copied": copies(lambda shots, width: 1),
        "each shot twice": copies(lambda shots, width: shots // 2),
        "qubits sampled one by one": lambda bits, random: random.permuted(bits, axis=0),
    }
    return {name: {"gates": fault} for name, fault in gates.items()} | {
        name: {"shots": fault} for name, fault in shots.items()
    }
