"""Hardware, or a simulation of it: something that takes a program and returns samples."""

import hashlib
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, Generic, Literal, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from jetopt_core.arrays import Floats
from jetopt_core.errors import UnsupportedError
from jetopt_core.overrides import guard_overrides

Kind = Literal["cpu", "simulator", "hardware"]


class Fingerprinted(Protocol):
    def fingerprint(self) -> str:
        """A digest of the content, the same in every process and release: the journal's key."""


Program = TypeVar("Program", bound=Fingerprinted)


DEVICE_TIME = "device_time"
"""The key in `Samples.info` for the seconds that a task ran, without its wait in the queue."""


@dataclass(frozen=True, eq=False)
class Samples:
    """What one task gave.

    Attributes:
        values: One row for each shot or read, in the program's own order of variables. An annealer
            gives spins, ±1. A gate device gives bits, 0 or 1.
        info: Figures about the whole task. `device_time` is the seconds for which it ran.

    >>> Samples(np.ones((100, 3), np.int8), {"device_time": 0.02}).values.shape
    (100, 3)
    """

    values: NDArray[np.int8]
    info: Mapping[str, float] = field(default_factory=dict)

    def has_shape(self, shots: int, width: int, may_lose_shots: bool) -> bool:
        """Whether there is a row of this width for each shot; or for some, if shots may be lost."""
        shape = np.shape(self.values)
        return shape[1:] == (width,) and (1 if may_lose_shots else shots) <= shape[0] <= shots


class Device(ABC, Generic[Program]):
    """Takes a program and returns samples. Most devices are an `Annealer` or a `GateDevice`.

    Solvers reach a device through `EventJob.sample`, which applies the budget and the journal. The
    journal needs each program to have a `fingerprint()`.

    Attributes:
        name: As results and the journal's keys will have it.
        kind: `simulator` or `hardware`.
        paid: It runs only under a budget.
        seeded: The same seed gives the same samples.
        noisy: Unless this is set, conformance holds a gate device to the ideal rates.
        min_shots, max_shots: The range of shots in one task.
        may_lose_shots: A finished task may hold fewer shots than were asked for.

    >>> class Coins(Device):
    ...     name = "coins"
    ...     def sample(self, program, shots, seed):
    ...         random = np.random.default_rng(seed)
    ...         return Samples(random.integers(2, size=(shots, len(program)), dtype=np.int8))
    >>> Coins().sample("abc", shots=5, seed=1).values.shape
    (5, 3)
    """

    name: str
    kind: Kind = "simulator"
    paid: bool = False
    seeded: bool = True
    noisy: bool = False
    min_shots: int = 1
    max_shots: int = 1_000_000
    may_lose_shots: bool = False

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        guard_overrides(cls, Device)

    @abstractmethod
    def sample(self, program: Program, shots: int, seed: int) -> Samples:
        """Run the program `shots` times, and wait for it. The seed is below 2³¹.

        Raises:
            TaskError: This one task failed.
        """

    def settings(self) -> Mapping[str, object]:
        """What is submitted beside the program, as JSON values. Part of the journal's key."""
        return {}

    def require_runnable(self, program: Program) -> None:
        """Called before each task. Raises UnsupportedError to keep a program from the device."""


class RemoteDevice(Device[Program]):
    """A device whose tasks outlive this process, and so can be collected by a later run.

    Several tasks may be submitted before the first is polled.

    >>> class Cloud(RemoteDevice[IsingModel], Annealer):
    ...     name = "cloud"
    ...     max_spins = 64
    ...     def submit(self, program, shots, seed):
    ...         return "task-1"  # The id that the service gave.
    ...     def poll(self, task_id, program, shots, seed):
    ...         return Samples(np.ones((shots, len(program)), np.int8))
    >>> Cloud().paid
    True
    """

    kind: Kind = "hardware"
    paid = True
    seeded = False
    noisy = True
    may_lose_shots = True

    @abstractmethod
    def submit(self, program: Program, shots: int, seed: int) -> str:
        """Start one task and return its id. Never retry here.

        Raise a jetopt error only when it is certain that no task started. After any other
        exception the task's fate is unknown, and it is never submitted again.
        """

    @abstractmethod
    def poll(self, task_id: str, program: Program, shots: int, seed: int) -> Samples | None:
        """The result, or None while the task waits. May run in a later process than `submit`.

        Raise TaskError if the task failed, and DeviceBusyError if asking again may help.
        """

    def sample(self, program: Program, shots: int, seed: int) -> Samples:
        raise UnsupportedError(f"{self.name} takes tasks only through jetopt's task budget.")


@dataclass(frozen=True, eq=False)
class IsingModel:
    """The energy Σ hᵢsᵢ + Σ Jᵢⱼsᵢsⱼ + offset, to minimise over spins s = ±1.

    Attributes:
        fields: h, of shape (N,).
        couplings: J, of shape (N, N), and zero on and below its diagonal.
        offset: A constant.

    >>> model = IsingModel(np.array([1.0, 0.0]), np.array([[0.0, -2.0], [0.0, 0.0]]))
    >>> model.energies(np.array([[-1, -1], [1, -1]])).tolist()
    [-3.0, 3.0]
    """

    fields: Floats
    couplings: Floats
    offset: float = 0.0

    def __len__(self) -> int:
        return len(self.fields)

    def energies(self, spins: NDArray[np.int8]) -> Floats:
        """The energy of each row of spins."""
        pairs = ((spins @ self.couplings) * spins).sum(axis=1)
        return np.asarray(pairs + spins @ self.fields + self.offset)

    def fingerprint(self) -> str:
        numbers = np.concatenate([self.fields, self.couplings.ravel()])
        # Single precision, so that the last digit of another BLAS does not cost a second task.
        return hashlib.sha256((numbers + 0.0).astype("<f4").tobytes()).hexdigest()


class Annealer(Device[IsingModel]):
    """A device that returns low-energy spins of an Ising model.

    Attributes:
        max_spins: The size of the largest fully connected model that it takes.

    >>> class Compass(Annealer):
    ...     name = "compass"
    ...     max_spins = 64
    ...     def sample(self, program, shots, seed):
    ...         against_fields = np.where(program.fields > 0, -1, 1).astype(np.int8)
    ...         return Samples(np.tile(against_fields, (shots, 1)))
    >>> Compass().sample(IsingModel(np.array([1.0, -1]), np.zeros((2, 2))), 1, 0).values.tolist()
    [[-1, 1]]
    """

    max_spins: int
