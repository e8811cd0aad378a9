"""Timed: thrust on large and degenerate events, for docs/reference/performance.md."""

import functools
import itertools
import time
import tracemalloc

import numpy as np

import jetopt
from benchmarks.report import best_time, publish, table
from benchmarks.thrust_timing import as_awkward, bare_pass, best_times

PAGE = "reference/performance.md"


def isotropic(particles, seed=0):
    return np.random.default_rng(seed).normal(size=(particles, 3))


def ring(particles):
    angles = 2 * np.pi * np.arange(particles) / particles
    return np.stack([np.cos(angles), np.sin(angles), 0 * angles], axis=1)


def line(particles):
    return np.outer(isotropic(particles)[:, 0], [1.0, 2.0, 3.0])


def lattice(particles):
    side = round(particles ** (1 / 3))
    return np.array(list(itertools.product(np.arange(side) - (side - 1) / 2, repeat=3)))


def thrust(events, algorithm):
    return functools.partial(jetopt.thrust, events, algorithm=algorithm)


def million():
    event = as_awkward([isotropic(10**6)])
    bare, whole = best_time(bare_pass(event), 20), best_time(thrust(event, "auto"), 3)
    tracemalloc.start()  # It sees NumPy's arrays, and the thrust kernels make no large ones.
    jetopt.thrust(event)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [
        ("10⁶ isotropic particles, time", f"{whole:.2f} s, or {whole / bare:,.0f} bare passes"),
        ("10⁶ isotropic particles, memory", f"{peak / event.nbytes:.1f}× that of its momenta"),
    ]


def degenerate(shape):
    """The worst ratio of `bound` to `sort` over sizes, upright and tilted."""
    tilt, ratios = np.linalg.qr(isotropic(3))[0], {}
    for particles, turn in itertools.product((8, 27, 125, 1000), (np.eye(3), tilt)):
        batch = as_awkward([shape(particles) @ turn], max(1, 200_000 // particles**2))
        bound, sort = best_times(thrust(batch, "bound"), thrust(batch, "sort"), repeats=3)
        ratios[particles] = max(bound / sort, ratios.get(particles, 0))
    worst = max(ratios, key=ratios.get)
    result = f"at most {ratios[worst]:.2f}× (N = {worst}); {ratios[1000]:.3f}× at N = 1,000"
    return f"a {shape.__name__}, time of `bound` over that of `sort`", result


def parallel_sort():
    works = (thrust(isotropic(2000), algorithm) for algorithm in ("sort", "parallel-sort"))
    one, two = best_times(*works, repeats=10, clock=time.perf_counter)
    return "`parallel-sort`, N = 2,000, two processes", f"{one / two:.2f}× the speed of `sort`"


def main():
    rows = [*million(), *map(degenerate, (ring, line, lattice)), parallel_sort()]
    publish(PAGE, "thrust-scaling", table(("work", "result"), rows))


if __name__ == "__main__":
    main()
