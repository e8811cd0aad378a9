"""The figures of a comparison, with their standard errors. Each event counts equally."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from jetopt.comparison.scores import SAME_VALUE, Score
from jetopt_core.arrays import Floats

CONFIDENCE = 0.99
"""Time to solution is the time for this chance of at least one optimal sample."""


class Estimate(NamedTuple):
    value: float
    error: float


UNKNOWN = Estimate(math.nan, math.nan)


def figures_of(scores: Sequence[Score]) -> dict[str, float]:
    def column(name: str) -> Floats:
        return np.array([getattr(each, name) for each in scores], float)

    success = _mean(column("success"))
    samples = column("samples").sum() or math.nan
    estimates = {
        "solved_share": _mean(column("solved")),
        "random_solved_share": _mean(column("random_solved")),
        "sample_success": success,
        "effective_ratio": effective_ratio(column("ratio"), column("random_ratio")),
        "time_to_solution": time_to_solution(column("solver_time").sum() / samples, success),
        "wall_time_to_solution": time_to_solution(column("wall_time").sum() / samples, success),
    }
    figures: dict[str, float] = {"particles": _mean(column("particles")).value}
    for name, estimate in estimates.items():
        figures |= {name: float(estimate.value), f"{name}_error": float(estimate.error)}
    times = {name: float(column(name).sum()) for name in ("device_time", "wall_time")}
    counts = {name: int(column(name).sum()) for name in ("tasks", "shots")}
    return figures | (times if scores else dict.fromkeys(times, math.nan)) | counts


def _mean(values: Floats) -> Estimate:
    """With its standard error. The scatter between events already includes the sampling noise."""
    if not len(values):
        return UNKNOWN
    error = values.std(ddof=1) / math.sqrt(len(values)) if len(values) > 1 else math.nan
    return Estimate(float(values.mean()), float(error))


def effective_ratio(ratios: Floats, random_ratios: Floats) -> Estimate:
    """(r − r₀) / (1 − r₀), where r is a sample's value over the optimum and r₀ a random one's.

    Both are averaged over the events whose optimum is positive.
    """
    known = np.isfinite(ratios) & np.isfinite(random_ratios)
    gains = (ratios - random_ratios)[known]
    headroom = (1 - random_ratios)[known]
    if not headroom.sum() > SAME_VALUE * len(headroom):  # Every labelling is optimal.
        return UNKNOWN
    ratio = gains.sum() / headroom.sum()
    # Rounded, so that samples which are all optimal give exactly 1.
    return Estimate(
        round(ratio, 12), round(_mean(gains - ratio * headroom).error / headroom.mean(), 12)
    )


def time_to_solution(sample_time: float, success: Estimate) -> Estimate:
    """t · ln 0.01 / ln(1 − p), and at least t. Its error comes from that of p alone.

    t is the time for one sample, and p the chance that a sample is optimal.
    """
    if math.isnan(sample_time) or math.isnan(success.value):
        return UNKNOWN
    if success.value == 0:
        return Estimate(math.inf, math.nan)
    if success.value >= CONFIDENCE:
        return Estimate(sample_time, 0 * success.error)
    log_miss = math.log1p(-success.value)
    seconds = sample_time * math.log1p(-CONFIDENCE) / log_miss
    return Estimate(seconds, seconds * success.error / ((1 - success.value) * -log_miss))
