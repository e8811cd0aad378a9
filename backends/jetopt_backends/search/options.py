"""The options that every gate backend shares."""

from dataclasses import dataclass
from typing import Literal, TypeAlias

from jetopt_core import OptionError
from jetopt_plugins.options import require_at_least

OracleName: TypeAlias = Literal["table", "arithmetic", "sort"]

MIN_BITS = 2
"""A sign and one digit."""

MAX_BITS = 48
"""Momenta are rounded in float64 arithmetic, which has 53 significant bits."""

MIN_FAILURE_PROBABILITY = 1e-15


@dataclass(frozen=True)
class SearchOptions:
    """The options of Grover search, which every gate backend takes.

    A user sets them as keywords of `solve`, with `-O`, or in a profile. A backend that offers QAOA
    too uses the subclass `GateOptions`.

    Attributes:
        oracle: How the circuit tells which candidate partitions beat the threshold. With "table",
            every candidate's value is computed classically beforehand, so the circuit is small but
            has no speed-up. With "arithmetic", the circuit computes the values itself. With "sort",
            for thrust only, it also sorts the particles, and so needs fewer steps.
        bits: The bits to which each momentum component is rounded, sign included, from 2 to 48. The
            table oracle does not round.
        shots: How many times each circuit is run and measured.
        failure_probability: The largest allowed chance that the search misses the maximum, on a
            device without noise. A smaller value takes more steps.

    Raises:
        OptionError: If a value is out of range.

    Examples:
        >>> SearchOptions(oracle="arithmetic", bits=8)
        SearchOptions(oracle='arithmetic', bits=8, shots=1, failure_probability=0.01)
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
