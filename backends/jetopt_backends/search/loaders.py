"""The two ways to give an oracle the particles, which are the paper's two models of memory.

Each loader writes two subroutines. LOOKUP copies the particle at a given address into a register.
SUM adds up a term over all particles, such as the momentum of those inside a cone.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, TypeAlias, cast

import numpy as np

from jetopt_backends.gates.arithmetic import Operand, add, add_if, add_or_subtract
from jetopt_backends.gates.builder import Builder, Register, Subcircuit, Vector, joined
from jetopt_backends.gates.logic import fan_out, flip_if_equal, ones_of
from jetopt_backends.gates.routine import CSWAP, CX, X
from jetopt_core import DataLoader

Items: TypeAlias = tuple[tuple[int, ...], ...]
"""The rounded event: a row of signed integers for each particle."""

Item: TypeAlias = tuple[Operand, ...]
Memory: TypeAlias = tuple[Item, ...]


@dataclass(frozen=True)
class Term:
    """What SUM adds for one particle.

    `test(b, item, controls, *constants)` returns a flag. The item's `columns` are added where it
    is set; or, if `signed`, subtracted where it is set and added where it is not.
    """

    test: Subcircuit[Any, Register]
    columns: tuple[int, ...]
    width: int  # of each total
    signed: bool = False
    constants: tuple[int, ...] = ()

    def add_to(self, b: Builder, totals: Vector, item: Item, flag: Register) -> None:
        for total, column in zip(totals, self.columns, strict=True):
            (add_or_subtract if self.signed else add_if)(b, total, item[column], flag)


class QuantumLoader(DataLoader, ABC):
    """Writes the gates that reach the data. An oracle is written once, against this interface."""

    @abstractmethod
    def preload(self, b: Builder, items: Items, bits: int) -> Memory:
        """Runs once, before the Grover steps, and releases no qubit."""

    @abstractmethod
    def lookup(self, b: Builder, memory: Memory, address: Register, bits: int) -> Vector:
        """New registers that hold the addressed item, or zeros past the last one."""

    @abstractmethod
    def sum(self, b: Builder, memory: Memory, term: Term, controls: Vector) -> Vector:
        """New registers that hold the sum of the term over all items.

        Intermediate values may stay allocated: the oracle uncomputes them with everything else.
        """


class Sequential(QuantumLoader):
    """Scans the data, which stays classical: O(N) depth on O(log N) qubits."""

    name = "sequential"

    def preload(self, b: Builder, items: Items, bits: int) -> Memory:
        return items

    def lookup(self, b: Builder, memory: Memory, address: Register, bits: int) -> Vector:
        found = b.vector(len(memory[0]), bits)
        with b.scratch(1) as here:
            for position, item in enumerate(cast(Items, memory)):
                flip_if_equal(b, address, position, here)
                b.gate(CX, here, joined(list(map(ones_of, item, found))))
                flip_if_equal(b, address, position, here)
        return found

    def sum(self, b: Builder, memory: Memory, term: Term, controls: Vector) -> Vector:
        totals = b.vector(len(term.columns), term.width)
        for item in memory:
            _add_term(b, totals, term, item, controls)
        return totals


@Subcircuit
def _add_term(b: Builder, totals: Vector, term: Term, item: Item, controls: Vector) -> None:
    with term.test.computed(b, item, controls, *term.constants) as flag:
        term.add_to(b, totals, item, flag)


class Parallel(QuantumLoader):
    """Holds the data in qubits, and uses trees of gates: O(log² N) depth on O(N log N) qubits."""

    name = "parallel"

    def preload(self, b: Builder, items: Items, bits: int) -> Memory:
        memory = tuple(b.vector(len(item), bits) for item in items)
        for item, registers in zip(items, memory, strict=True):
            b.gate(X, joined(list(map(ones_of, item, registers))))
        return memory

    def lookup(self, b: Builder, memory: Memory, address: Register, bits: int) -> Vector:
        found = b.vector(len(memory[0]), bits)
        slots = tuple(joined(cast(Vector, item)) for item in memory)
        with _swap_tree.computed(b, slots, address):
            b.gate(CX, slots[0], joined(found))
        return found

    def sum(self, b: Builder, memory: Memory, term: Term, controls: Vector) -> Vector:
        # A qubit takes part in one gate at a time, so each of the N tests gets its own copy.
        copies = fan_out(b, joined(controls), len(memory))
        cuts = np.cumsum([len(register) for register in controls[:-1]])
        with b.side_by_side():
            totals = [
                _leaf(b, term, item, tuple(np.split(copy, cuts)))
                for item, copy in zip(memory, copies, strict=True)
            ]
        while len(totals) > 1:
            with b.side_by_side():
                for left, right in zip(totals[::2], totals[1::2], strict=False):
                    for total, addend in zip(left, right, strict=True):
                        add(b, total, addend)
            totals = totals[::2]
        return totals[0]


@Subcircuit
def _swap_tree(b: Builder, slots: Vector, address: Register) -> None:
    """Binary search by swaps, which brings the addressed slot to the front."""
    padded = slots + b.vector(2 ** len(address) - len(slots), len(slots[0]))
    controls = [fan_out(b, address[k : k + 1], 2**k) for k in range(len(address))]
    for copies in reversed(controls):
        half = len(copies)
        shared = np.repeat(joined(copies), len(slots[0]))
        b.gate(CSWAP, shared, joined(padded[:half]), joined(padded[half : 2 * half]))


@Subcircuit
def _leaf(b: Builder, term: Term, item: Item, controls: Vector) -> Vector:
    totals = b.vector(len(term.columns), term.width)
    term.add_to(b, totals, item, term.test(b, item, controls, *term.constants))
    return totals
