"""Builds routines from gates on whole registers, scratch qubits and reusable subroutines.

A reversible circuit cannot erase an intermediate value. It has to uncompute it, by running the
gates that made it backwards, before its qubits can be used again.
"""

import functools
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any, Concatenate, Generic, ParamSpec, TypeAlias, TypeVar, cast

import numpy as np

from jetopt_backends.gates.routine import MAX_ARITY, ROW_LENGTH, Call, Gates, Routine, Wires

Register: TypeAlias = Wires
"""The qubits of a two's-complement integer, the lowest bit first. A flag is a register of one."""

Vector: TypeAlias = tuple[Register, ...]

CACHED_DEFINITIONS = 1024

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def gate_rows(code: int, *registers: Register) -> Gates:
    """One gate for each bit position of the registers. A one-qubit register is used in them all."""
    count = next((len(register) for register in registers if len(register) != 1), 1)
    rows = np.empty((count, ROW_LENGTH), np.int32)
    rows[:, 0] = code
    for column in range(MAX_ARITY):
        rows[:, column + 1] = registers[min(column, len(registers) - 1)]
    return rows


def joined(registers: Sequence[Register]) -> Register:
    return np.concatenate([np.empty(0, np.int32), *registers])


class Builder:
    """One routine under construction. Qubits are 0 when allocated, and must be 0 when released."""

    def __init__(self) -> None:
        self.width = 0
        self.free: list[int] = []
        self._steps: list[Gates | Call] = []
        self._run: list[Gates] = []
        self._withheld: list[int] | None = None

    def allocate(self, count: int) -> Register:
        kept = max(len(self.free) - count, 0)
        reused, self.free[kept:] = self.free[kept:], []
        first = self.width
        self.width = self.width + count - len(reused)
        return np.array([*reused, *range(first, self.width)], np.int32)

    def vector(self, components: int, bits: int) -> Vector:
        return tuple(self.allocate(bits) for _ in range(components))

    def release(self, register: Register) -> None:
        (self.free if self._withheld is None else self._withheld).extend(register.tolist())

    @contextmanager
    def scratch(self, count: int) -> Iterator[Register]:
        register = self.allocate(count)
        yield register
        self.release(register)

    @contextmanager
    def side_by_side(self) -> Iterator[None]:
        """Give the calls made here separate scratch qubits, so that they can run in parallel."""
        self._withheld = []
        yield
        self.free.extend(self._withheld)
        self._withheld = None

    def gate(self, code: int, *registers: Register) -> None:
        self.extend(gate_rows(code, *registers))

    def extend(self, gates: Gates) -> None:
        if len(gates):
            self._run.append(gates)

    @contextmanager
    def around(self, *runs: Gates) -> Iterator[None]:
        """These gates, then the body, then these gates backwards."""
        gates = np.concatenate(runs)
        self.extend(gates)
        yield
        self.extend(gates[::-1])

    def call(self, routine: Routine, wires: Wires, inverse: bool = False, times: int = 1) -> None:
        """Call a routine with its first qubits on `wires`. Its other qubits are lent as scratch."""
        self._close_run()
        scratch = self.allocate(routine.width - len(wires))
        if times:
            self._steps.append(Call(routine, np.concatenate([wires, scratch]), inverse, times))
        self.release(scratch)

    def finish(self, name: str) -> Routine:
        self._close_run()
        return Routine(name, self.width, tuple(self._steps))

    def _close_run(self) -> None:
        if self._run:
            self._steps.append(np.concatenate(self._run))
            self._run = []


@dataclass(frozen=True)
class _Port:
    """Stands for a register in a cache key."""

    width: int


@dataclass(frozen=True, eq=False)
class _Definition:
    routine: Routine  # its qubits: the arguments, then those that it keeps, then its scratch
    kept: int
    result: Any


class Subcircuit(Generic[Arguments, Result]):
    """Decorates a function that writes gates, so that each use is a call of one shared routine.

    Arguments are registers, hashable constants, or tuples of either; a routine is built for each
    combination of widths and constants. Qubits that the function does not release stay allocated
    in the caller, and it may return registers among them.
    """

    def __init__(self, write: Callable[Concatenate[Builder, Arguments], Result]) -> None:
        functools.update_wrapper(self, write)
        self._write: Callable[..., Result] = write
        self._define = functools.lru_cache(maxsize=CACHED_DEFINITIONS)(self._build)

    def __call__(self, b: Builder, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        definition, wires = self._bind(b, args, kwargs)
        b.call(definition.routine, wires)
        return cast(Result, _mapped(definition.result, wires))

    def undo(self, b: Builder, *args: Arguments.args, **kwargs: Arguments.kwargs) -> None:
        """Apply the inverse. The function must release every qubit that it allocates."""
        definition, wires = self._bind(b, args, kwargs)
        assert not definition.kept
        b.call(definition.routine, wires, inverse=True)

    @contextmanager
    def computed(
        self, b: Builder, *args: Arguments.args, **kwargs: Arguments.kwargs
    ) -> Iterator[Result]:
        """Compute, run the body, uncompute, and release the qubits that the function kept."""
        definition, wires = self._bind(b, args, kwargs)
        b.call(definition.routine, wires)
        yield _mapped(definition.result, wires)
        b.call(definition.routine, wires, inverse=True)
        b.release(wires[len(wires) - definition.kept :])

    def _bind(self, b: Builder, args: Any, kwargs: dict[str, Any]) -> tuple[_Definition, Wires]:
        ports: list[Register] = []
        definition = self._define(_shape((args, tuple(kwargs.items())), ports))
        return definition, np.concatenate([*ports, b.allocate(definition.kept)])

    def _build(self, shape: Any) -> _Definition:
        b = Builder()
        args, kwargs = _allocated(shape, b)
        ports = b.width
        result = self._write(b, *args, **dict(kwargs))
        routine = b.finish(self._write.__name__.strip("_"))
        kept = b.width - ports - len(b.free)
        if min(b.free, default=b.width) >= ports + kept:
            return _Definition(routine, kept, result)
        is_scratch = np.zeros(b.width, bool)
        is_scratch[b.free] = True
        renumbered = np.argsort(np.argsort(is_scratch, kind="stable")).astype(np.int32)
        return _Definition(_rewired(routine, renumbered), kept, _mapped(result, renumbered))


def _shape(value: Any, ports: list[Register]) -> Any:
    """The arguments with each register replaced by its width. The registers go into `ports`."""
    if isinstance(value, np.ndarray):
        ports.append(value)
        return _Port(len(value))
    return tuple([_shape(part, ports) for part in value]) if type(value) is tuple else value


def _allocated(shape: Any, b: Builder) -> Any:
    """The arguments again, with a newly allocated register for each width in the shape."""
    if isinstance(shape, _Port):
        return b.allocate(shape.width)
    return tuple([_allocated(part, b) for part in shape]) if type(shape) is tuple else shape


def _mapped(value: Any, wires: Wires) -> Any:
    """The value with each register renumbered to the caller's qubits."""
    if isinstance(value, np.ndarray):
        return wires[value]
    return tuple([_mapped(part, wires) for part in value]) if type(value) is tuple else value


def _rewired(routine: Routine, wires: Wires) -> Routine:
    steps = (
        Call(step.routine, wires[step.wires], step.inverse, step.times)
        if isinstance(step, Call)
        else np.column_stack([step[:, 0], wires[step[:, 1:]]])
        for step in routine.steps
    )
    return Routine(routine.name, routine.width, tuple(steps))
