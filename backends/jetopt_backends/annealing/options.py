"""The options that every annealer takes."""

from dataclasses import dataclass

from jetopt_core import OptionError
from jetopt_plugins.options import require_at_least

LARGEST_FACTOR = 1e6


@dataclass(frozen=True)
class AnnealingOptions:
    """The options that every annealer takes.

    A user sets them as keywords of `solve`, with `-O`, or in a profile. To add options of your own
    or change a default, subclass this frozen dataclass and pass it to `annealer_backend`.

    Attributes:
        reads: How many times each event's model is annealed and measured, up to a million. The best
            read is the answer.
        polish: Whether to improve every read classically, by moving one particle at a time for as
            long as the objective rises.
        penalty: With several jets, each particle has one bit for each possible label, and a penalty
            term asks for exactly one of them to be set. This is the weight of that term, as a
            multiple of the weight at which no ground state can break the rule.
        spin_reversals: If above 0, the reads are split over this many tasks, and each task
            redefines the sign of a different set of spins. The problem stays the same, but any bias
            of the hardware averages out.

    Raises:
        OptionError: If a value is out of range, or there are more spin reversals than reads.

    Examples:
        >>> from dataclasses import dataclass
        >>> @dataclass(frozen=True)
        ... class ChipOptions(AnnealingOptions):
        ...     reads: int = 500
        ...     temperature: float = 0.015
        >>> options = ChipOptions(polish=True)
        >>> options.reads, options.polish, options.temperature
        (500, True, 0.015)
    """

    reads: int = 100
    polish: bool = False
    penalty: float = 1.0
    spin_reversals: int = 0

    def __post_init__(self) -> None:
        require_at_least(self, reads=1, spin_reversals=0)
        require_factors(self, "reads", "penalty")
        if self.spin_reversals > self.reads:
            raise OptionError(
                f"spin_reversals={self.spin_reversals} needs as many reads, not {self.reads}."
            )


def require_factors(options: object, *names: str) -> None:
    """Raise OptionError unless each named option is None, or in (0, LARGEST_FACTOR]."""
    for name in names:
        value = getattr(options, name)
        if value is not None and not 0 < value <= LARGEST_FACTOR:
            raise OptionError(
                f"{name} must be above 0 and at most {LARGEST_FACTOR:,.0f}, not {value}."
            )
