"""Binomial tests of a success rate. Each is made once, and never repeated until it passes."""

import functools
import math

FALSE_ALARM = 1e-4
"""The largest chance that one test fails a backend which does meet the required rate."""


@functools.lru_cache(maxsize=4096)
def at_most(hits: int, trials: int, rate: float) -> float:
    """The chance of this many hits or fewer."""
    if hits >= trials or rate <= 0:
        return 1.0
    if rate >= 1:
        return 0.0

    def log_chance(count: int) -> float:
        ways = math.lgamma(trials + 1) - math.lgamma(count + 1) - math.lgamma(trials - count + 1)
        return ways + count * math.log(rate) + (trials - count) * math.log1p(-rate)

    return sum(math.exp(log_chance(count)) for count in range(hits + 1))


def too_few(hits: int, trials: int, rate: float, comparisons: int = 1) -> bool:
    """Whether the hits are significantly below the rate, as one of so many `comparisons`.

    The false-alarm rate is divided among the comparisons, which is the Bonferroni correction.
    """
    return at_most(hits, trials, rate) < FALSE_ALARM / comparisons


def differs(hits: int, trials: int, rate: float, comparisons: int = 1) -> bool:
    """Whether the hits are significantly below or above the rate."""
    too_low = too_few(hits, trials, rate, 2 * comparisons)
    return too_low or too_few(trials - hits, trials, 1 - rate, 2 * comparisons)


def fewest_trials(rate: float, comparisons: int = 1) -> int:
    """The number of trials that it takes for even zero hits to count as too few."""
    return math.floor(math.log(FALSE_ALARM / comparisons) / math.log1p(-rate)) + 1
