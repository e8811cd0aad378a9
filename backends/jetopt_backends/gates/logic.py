"""Gates with many controls, and fan-out of one register into many copies."""

import numpy as np

from jetopt_backends.gates.builder import Builder, Register, Subcircuit, gate_rows, joined
from jetopt_backends.gates.routine import CCX, CX, CZ, ROW_LENGTH, Gates, H, X, Z


def ones_of(value: int, register: Register) -> Register:
    """The qubits that are 1 when the register holds this integer."""
    return register.compress([value >> bit & 1 for bit in range(len(register))])


def and_ladder(controls: Register, scratch: Register) -> Gates:
    """Toffolis that leave the AND of all controls on the last of `len(controls) - 1` qubits."""
    if len(controls) < 2:
        return np.empty((0, ROW_LENGTH), np.int32)
    return gate_rows(CCX, joined([controls[:1], scratch[:-1]]), controls[1:], scratch)


@Subcircuit
def flip_if_all(b: Builder, controls: Register, flag: Register) -> None:
    if len(controls) == 1:
        b.gate(CX, controls, flag)
        return
    with b.scratch(len(controls) - 2) as scratch, b.around(and_ladder(controls[:-1], scratch)):
        b.gate(CCX, scratch[-1:] if len(scratch) else controls[:1], controls[-1:], flag)


def flip_if_equal(b: Builder, register: Register, value: int, flag: Register) -> None:
    with b.around(gate_rows(X, ones_of(~value, register))):
        flip_if_all(b, register, flag)


def flip_if_same(b: Builder, first: Register, second: Register, flag: Register) -> None:
    with b.around(gate_rows(CX, first, second)):
        flip_if_equal(b, second, 0, flag)


def phase_scratch_size(controls: int) -> int:
    """The scratch qubits that `phase_if_all` needs."""
    return controls - 2 if controls > 3 else 0


def phase_if_all(controls: Register, scratch: Register) -> Gates:
    """Negates the amplitude where every control is 1."""
    if len(controls) <= 2:
        return gate_rows(Z if len(controls) == 1 else CZ, *controls[:, None])
    last = controls[-1:]
    if len(controls) == 3:  # One Toffoli and no scratch: the size that today's devices can run.
        turn = gate_rows(H, last)
        return np.concatenate([turn, gate_rows(CCX, *controls[:, None]), turn])
    ladder = and_ladder(controls[:-1], scratch)
    return np.concatenate([ladder, gate_rows(CZ, scratch[-1:], last), ladder[::-1]])


@Subcircuit
def fan_out(b: Builder, source: Register, count: int) -> tuple[Register, ...]:
    """The source and `count - 1` copies of it, made along a tree of depth log(count)."""
    copies = [source]
    while len(copies) < count:
        parents = copies[: count - len(copies)]
        children = b.vector(len(parents), len(source))
        b.gate(CX, joined(parents), joined(children))
        copies += children
    return tuple(copies)
