"""Devices: hardware, or a simulation of it, that runs a program and returns samples."""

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
        """A hash of the content for the journal's key, the same in every process and release."""


Program = TypeVar("Program", bound=Fingerprinted)


DEVICE_TIME = "device_time"
"""The key in `Samples.info` for the seconds that a task ran, without its wait in the queue."""


@dataclass(frozen=True, eq=False)
class Samples:
    """What a device returns for one task.

    Attributes:
        values: An int8 array with one row for each shot (an annealer's "read"), and one column for
            each of the program's variables, in the program's order. An annealer gives spins, +1 or
            −1. A gate device gives bits, 0 or 1.
        info: Numbers about the task as a whole, by name. `device_time` is the time for which it
            ran, in seconds, without its wait in the queue.

    Examples:
        Two shots of a model with three spins:

        >>> import numpy as np
        >>> samples = Samples(np.array([[1, -1, 1], [1, 1, 1]], np.int8), {"device_time": 0.02})
        >>> samples.values.shape, samples.info["device_time"]
        ((2, 3), 0.02)
    """

    values: NDArray[np.int8]
    info: Mapping[str, float] = field(default_factory=dict)

    def has_shape(self, shots: int, width: int, may_lose_shots: bool) -> bool:
        """Whether there are `width` columns and `shots` rows, or fewer if shots may be lost."""
        shape = np.shape(self.values)
        return shape[1:] == (width,) and (1 if may_lose_shots else shots) <= shape[0] <= shots


class Device(ABC, Generic[Program]):
    """Hardware, or a simulation of it, that runs a program and returns samples.

    One call with one program is a task, and each of its samples is a shot. Most devices subclass
    `Annealer` or `GateDevice`, for which jetopt has solvers. Subclass `Device` itself for another
    kind of program, together with a solver of your own. A subclass needs:

        name = "my-device"
        def sample(self, program, shots: int, seed: int) -> Samples

    Solvers reach a device through `EventJob.sample`, which enforces the user's budget of tasks and
    records each task in the journal. For the journal, a program needs a method `fingerprint()` that
    returns the same text whenever the content is the same.

    Attributes:
        name: The device's name in results and in the journal.
        kind: `simulator` or `hardware`, as results will record.
        paid: Whether tasks cost money. The device then runs only when the user sets `max_tasks`.
        seeded: Whether the same seed gives the same samples.
        noisy: Whether it makes errors. If not, `jetopt conformance` expects a gate device to give
            the outcomes of an ideal one.
        min_shots: The fewest shots in one task.
        max_shots: The most shots in one task.
        may_lose_shots: Whether a finished task may hold fewer shots than were asked for.

    Examples:
        A device whose program is the probability with which each of several coins shows 1:

        >>> import numpy as np
        >>> class Coins(Device):
        ...     name = "coins"
        ...     def sample(self, program, shots, seed):
        ...         draws = np.random.default_rng(seed).random((shots, len(program)))
        ...         return Samples((draws < program).astype(np.int8))
        >>> Coins().sample([0.0, 1.0, 1.0], shots=2, seed=1).values.tolist()
        [[0, 1, 1], [0, 1, 1]]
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
        """Run one task, and wait for it to finish.

        Args:
            program: What to run, such as an `IsingModel` or a `Circuit`.
            shots: The number of samples to draw.
            seed: A seed for the device's random numbers, from 0 to 2³¹ − 1.

        Returns:
            One row of values for each shot.

        Raises:
            TaskError: If this task failed. Its event is marked `failed`, and the others go on.
            DeviceBusyError: If nothing was started, and trying again may help.
            DeviceError: If nothing was started, and the device cannot be used at all.
        """

    def settings(self) -> Mapping[str, object]:
        """Everything besides the program that affects the samples, such as an annealing time.

        The settings are part of each task's key in the journal. So when they change, the task is
        run again instead of being read from the journal.

        Returns:
            The settings by name, as values that JSON can hold. There are none by default.
        """
        return {}

    def require_runnable(self, program: Program) -> None:
        """Raise UnsupportedError if the device cannot run this program. Called before each task."""


class RemoteDevice(Device[Program]):
    """A device behind a service, whose tasks go on running when this process ends.

    A subclass writes two methods in place of `sample`:

        def submit(self, program, shots: int, seed: int) -> str
        def poll(self, task_id: str, program, shots: int, seed: int) -> Samples | None

    jetopt writes each task's id to the journal, if the user names one, so that a later run can
    collect the task without paying again. It may submit several tasks before it polls the first.

    Inherit from `Annealer` or `GateDevice` as well, to say which programs the device takes. Unless
    a subclass says otherwise, it is paid, noisy and unseeded hardware that may lose shots.

    Examples:
        A dictionary stands in for the service:

        >>> import numpy as np
        >>> import jetopt
        >>> from jetopt_backends.annealing import annealer_backend
        >>> service = {}
        >>> class Cloud(RemoteDevice[IsingModel], Annealer):
        ...     name = "cloud"
        ...     max_spins = 64
        ...     def submit(self, program, shots, seed):
        ...         task_id = f"task-{len(service)}"
        ...         service[task_id] = np.ones((shots, len(program)), np.int8)
        ...         return task_id
        ...     def poll(self, task_id, program, shots, seed):
        ...         return Samples(service[task_id])
        >>> lab = annealer_backend(name="lab", summary="", device=lambda _: Cloud(), max_spins=64)
        >>> jetopt.thrust([[0, 0, 2], [0, 0, 1]], backend=lab, max_tasks=1).task_ids.tolist()
        ['task-0']
    """

    kind: Kind = "hardware"
    paid = True
    seeded = False
    noisy = True
    may_lose_shots = True

    @abstractmethod
    def submit(self, program: Program, shots: int, seed: int) -> str:
        """Start one task, without waiting for it.

        Never retry here, and turn off the SDK's own retries: a repeated submission may be billed
        twice. Raise one of the errors below only when it is certain that no task started. After any
        other exception, jetopt takes the task's fate as unknown and never submits it again.

        Args:
            program: What to run, such as an `IsingModel` or a `Circuit`.
            shots: The number of samples to draw.
            seed: A seed from 0 to 2³¹ − 1, for a service that takes one.

        Returns:
            The id by which the service knows the task.

        Raises:
            DeviceBusyError: If the service refuses for the moment. jetopt tries again.
            TaskError: If the service rejects this task. Its event is marked `failed`.
            DeviceError: If the device cannot be used at all. The run ends.
        """

    @abstractmethod
    def poll(self, task_id: str, program: Program, shots: int, seed: int) -> Samples | None:
        """Ask once whether a task has finished. This may be a later process than that of `submit`.

        Args:
            task_id: What `submit` returned.
            program: The program that was submitted.
            shots: The number of samples that was asked for.
            seed: The seed that `submit` got.

        Returns:
            The samples, or None while the task is waiting or running.

        Raises:
            DeviceBusyError: If the service did not answer, and asking again may help.
            TaskError: If the task failed. Its event is marked `failed`.
            DeviceError: If the device cannot be used at all. The run ends.
        """

    def sample(self, program: Program, shots: int, seed: int) -> Samples:
        """Refuse to run a task directly. jetopt calls `submit` and `poll`, under the budget.

        Args:
            program: Ignored.
            shots: Ignored.
            seed: Ignored.

        Returns:
            Nothing, since it always raises.

        Raises:
            UnsupportedError: Always. Use `EventJob.sample` instead.
        """
        raise UnsupportedError(f"{self.name} takes tasks only through jetopt's task budget.")


@dataclass(frozen=True, eq=False)
class IsingModel:
    """The program of an annealer: an energy to minimise over N spins sᵢ, each +1 or −1.

        energy = Σ hᵢsᵢ + Σ Jᵢⱼsᵢsⱼ + offset,   with the second sum over all pairs i < j.

    `len(model)` is N. The numbers have no unit, since jetopt's annealing solver scales each model
    so that its largest term is 1.

    Attributes:
        fields: The fields h, of shape (N,).
        couplings: The couplings J, of shape (N, N), with zeros on and below the diagonal.
        offset: A constant, which does not affect which spins are best.

    Examples:
        A negative coupling favours equal spins, and a positive field favours −1:

        >>> import numpy as np
        >>> model = IsingModel(np.array([1.0, 0.0]), np.array([[0.0, -2.0], [0.0, 0.0]]))
        >>> model.energies(np.array([[-1, -1], [1, 1], [1, -1]])).tolist()
        [-3.0, -1.0, 3.0]
    """

    fields: Floats
    couplings: Floats
    offset: float = 0.0

    def __len__(self) -> int:
        return len(self.fields)

    def energies(self, spins: NDArray[np.int8]) -> Floats:
        """Compute the energy of several states.

        Args:
            spins: K states, as a (K, N) array of +1 and −1.

        Returns:
            The K energies.
        """
        pairs = ((spins @ self.couplings) * spins).sum(axis=1)
        return np.asarray(pairs + spins @ self.fields + self.offset)

    def fingerprint(self) -> str:
        """A hash of the fields and couplings, by which the journal recognises the model."""
        numbers = np.concatenate([self.fields, self.couplings.ravel()])
        # Hash in single precision. Another machine may round the last digit differently, and a
        # different hash would submit the task again. Adding 0.0 turns −0.0 into 0.0.
        return hashlib.sha256((numbers + 0.0).astype("<f4").tobytes()).hexdigest()


class Annealer(Device[IsingModel]):
    """A device that looks for low-energy states of an `IsingModel`.

    jetopt turns each event into a model and turns the spins back into labels. So an annealer solves
    every problem that has a quadratic form, and needs to know nothing about jets. A subclass needs:

        name = "my-annealer"
        max_spins = 64
        def sample(self, program: IsingModel, shots: int, seed: int) -> Samples

    `jetopt_backends.annealing.annealer_backend` makes a backend of it. See `Device` for the
    optional attributes, and `RemoteDevice` for an annealer behind a service.

    Attributes:
        max_spins: The number of spins in the largest fully connected model that it takes.

    Examples:
        A stand-in for hardware, which tries every state:

        >>> import itertools
        >>> import numpy as np
        >>> import jetopt
        >>> from jetopt_backends.annealing import annealer_backend
        >>> class Exhaustive(Annealer):
        ...     name = "exhaustive"
        ...     max_spins = 12
        ...     def __init__(self, options):
        ...         self.options = options
        ...     def sample(self, program, shots, seed):
        ...         states = np.array(list(itertools.product([1, -1], repeat=len(program))), "i1")
        ...         return Samples(np.tile(states[program.energies(states).argmin()], (shots, 1)))
        >>> backend = annealer_backend(name="all", summary="", device=Exhaustive, max_spins=12)
        >>> result = jetopt.thrust([[0, 0, 8], [3, 0, -4], [-3, 0, -4]], backend=backend)
        >>> result.labels.tolist(), round(float(result.value), 4)
        ([0, 1, 1], 0.8889)
    """

    max_spins: int
