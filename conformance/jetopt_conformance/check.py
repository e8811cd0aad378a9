"""The parts of a check: its work, whose cost is known in advance, and its verdict on that."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

from jetopt_conformance.report import Size
from jetopt_core import Problem
from jetopt_core.arrays import Floats


class Skip(Exception):
    """The check does not apply to this backend."""


class Failure(Exception):
    """The backend is at fault, on this event if there is one."""

    def __init__(self, reason: str, event: Floats | None = None) -> None:
        super().__init__(reason)
        self.event = event


@dataclass(frozen=True, eq=False)
class Workload:
    """Events to solve. Checks that hold the same Workload share one run of it."""

    problem: Problem
    events: Sequence[Floats]


@dataclass(frozen=True, eq=False)
class Submission:
    """A fixed program for the device."""

    program: Any
    shots: int
    seed: int = 0


@dataclass(frozen=True)
class Finding:
    """What a check that passed saw, and up to what size it knew the right answer."""

    text: str
    size: Size | None = None


@dataclass(frozen=True)
class PreparedCheck:
    """A check that has planned its work for one backend, and has not yet run any of it."""

    judge: Callable[[], Finding]  # raises Failure
    workloads: Sequence[Workload] = ()
    submissions: Sequence[Submission] = ()
