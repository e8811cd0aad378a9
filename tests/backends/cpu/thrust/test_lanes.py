import numba
import numpy as np
import pytest

from jetopt_backends.cpu import lanes


def exercise(values, stop, kept, flags):
    x = lanes.load(values, 1, stop)
    negative = x < 0.0
    lanes.store_chosen(kept, 0, negative, x)
    lanes.store_flags(flags, 1, stop, negative)
    mixed = lanes.where(negative, 2.0 * abs(x), x / 4.0 - 1.0) + lanes.sign(x) * x
    return lanes.count(negative), lanes.total(mixed), lanes.lane(x, lanes.largest_lane(x))


@pytest.mark.parametrize("quick_masks", [True, False])
def test_lanes_agree_with_numpy_and_stop_at_the_end_of_an_event(quick_masks, monkeypatch):
    monkeypatch.setattr(lanes, "_masks_are_quick", lambda: quick_masks)
    random, compiled = np.random.default_rng(0), numba.njit(exercise)
    for stop in range(1, 13):
        values, kept, flags = random.normal(size=12), np.empty(8), np.full(12, 7, np.int32)
        values[stop:] = np.nan
        count, total, largest = compiled(values, stop, kept, flags)
        read = values[1:stop][:8]
        x = np.pad(read, (0, 8 - len(read)))
        assert kept[:count].tolist() == x[x < 0].tolist()
        assert flags.tolist() == [7, *(read < 0), *[7] * (11 - len(read))]
        assert np.isclose(total, (np.where(x < 0, -2 * x, x / 4 - 1) + abs(x)).sum())
        assert largest == x.max()
