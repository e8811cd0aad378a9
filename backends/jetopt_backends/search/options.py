"""The options that every gate backend shares."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from jetopt_core import OptionError
from jetopt_plugins.options import require_at_least

OracleName: TypeAlias = Literal["table", "arithmetic", "sort"]

MIN_BITS = 2
"""A sign and one digit."""

MAX_BITS = 48
"""Momenta are rounded in float64, which holds 53."""

MIN_FAILURE_PROBABILITY = 1e-15


@dataclass(frozen=True)
class SearchOptions:
    """The options of Grover search. A backend subclasses this to add its own or change a default.

    Attributes:
        oracle: How candidates are marked. `table` computes their values classically,
            `arithmetic` in gates, and `sort`, for thrust, with a reversible sort as well.
        bits: Of each momentum component, sign included. `table` does not round.
        shots: For each task.
        failure_probability: Of missing the maximum, on a device without noise.

    Raises:
        OptionError: A value is out of range.

    >>> SearchOptions(oracle="arithmetic", bits=8).shots
    1
    """

    oracle: OracleName = "table"
    bits: int = 16
    shots: int = 1
    failure_probability: float = 0.01

    def __post_init__(self) -> None:
        require_at_least(self, bits=MIN_BITS, shots=1)
        if self.bits > MAX_BITS:
            raise OptionError(f"bits must be at most {MAX_BITS}, not {self.bits}.")
        if not MIN_FAILURE_PROBABILITY <= self.failure_probability < 1:
            raise OptionError(
                f"failure_probability must be at least {MIN_FAILURE_PROBABILITY} and below 1, "
                f"not {self.failure_probability}."
            )
