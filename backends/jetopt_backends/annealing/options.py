"""The options that every annealer takes."""

from dataclasses import dataclass

from jetopt_core import OptionError
from jetopt_plugins.options import require_at_least

LARGEST_FACTOR = 1e6


@dataclass(frozen=True)
class AnnealingOptions:
    """The options of every annealer. A backend adds its own by subclassing this.

    Attributes:
        reads: The samples for each event.
        polish: Climb classically from every read.
        penalty: On a broken one-hot constraint, as a multiple of the safe one.
        spin_reversals: Split the reads over this many tasks, each in a gauge of its own.

    Raises:
        OptionError: A value is out of range.

    >>> AnnealingOptions(spin_reversals=4).reads
    100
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
    """Refuse a field that is set, and is not a positive number of a sane size."""
    for name in names:
        value = getattr(options, name)
        if value is not None and not 0 < value <= LARGEST_FACTOR:
            raise OptionError(
                f"{name} must be above 0 and at most {LARGEST_FACTOR:,.0f}, not {value}."
            )
