"""What the two thrust benchmarks share."""

import time
from collections.abc import Callable, Sequence

import awkward as ak
import numba
import numpy as np

from jetopt_core.arrays import Floats


def as_awkward(events: Sequence[Floats], copies: int = 1) -> ak.Array:
    columns = np.tile(np.concatenate(events).T, copies).copy(order="C")
    particles = ak.zip(dict(zip(("px", "py", "pz", "E"), columns, strict=False)))
    return ak.unflatten(particles, np.tile([len(event) for event in events], copies))


def best_times(
    *works: Callable[[], object], repeats: int = 5, clock: Callable[[], float] = time.process_time
) -> list[float]:
    """The least time of each, taken in turns so that a busy spell of the machine hits them all."""
    return times_in_turns(works, repeats, clock).min(axis=0).tolist()


def gain_of_workers(one: Callable[[], object], two: Callable[[], object], repeats: int) -> str:
    """The median ratio of wall times over pairs of runs, and the range of the middle half.

    The least times would not compare fairly: a shared host frees one core more often than two.
    """
    alone, together = times_in_turns((one, two), repeats, time.perf_counter).T
    low, median, high = np.quantile(alone / together, (0.25, 0.5, 0.75))
    return f"{median:.2f}× ({low:.2f} to {high:.2f})"


def times_in_turns(
    works: Sequence[Callable[[], object]], repeats: int, clock: Callable[[], float]
) -> Floats:
    """A row for each turn after the warm-up, and a column for each work."""
    timings = np.empty((repeats + 1, len(works)))
    for turn, index in np.ndindex(timings.shape):
        start = clock()
        works[index]()
        timings[turn, index] = clock() - start
    return timings[1:]


def bare_pass(events: ak.Array) -> Callable[[], object]:
    """Σ|p| of each event, compiled and vectorised: the denominator of thrust, and nothing else."""
    offsets = events.layout.offsets.data
    columns = [ak.to_numpy(ak.flatten(events[name])) for name in ("px", "py", "pz")]
    return lambda: _scalar_sums(*columns, offsets)


@numba.njit(fastmath=True)
def _scalar_sums(px, py, pz, offsets):
    sums = np.empty(len(offsets) - 1)
    for event in range(len(sums)):
        total = 0.0
        for row in range(np.uint64(offsets[event]), np.uint64(offsets[event + 1])):
            total += np.sqrt(px[row] ** 2 + py[row] ** 2 + pz[row] ** 2)
        sums[event] = total
    return sums
