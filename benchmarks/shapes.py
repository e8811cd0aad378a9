"""The event shapes: their times, or with `--grids` what a scan over a grid of angles gets wrong.

Writes into docs/reference/event-shapes.md.
"""

import functools
import sys

import numba
import numpy as np

import jetopt
from benchmarks import samples
from benchmarks.report import processor, publish, table
from benchmarks.thrust_timing import as_awkward, best_times

PAGE = "reference/event-shapes.md"
TENSOR = ("sphericity", "aplanarity", "c_parameter", "d_parameter")
Z_EVENTS = 10_000
TOP_EVENTS = 2_000
SLOW_EVENTS = 200
GRID_EVENTS = 300
QUICK_SIZES = (1_000, 10_000, 100_000, 1_000_000)
SLOW_SIZES = (250, 500, 1_000)
# Each row's observables, and whether it is timed on few and small events only.
ROWS = {
    "sphericity, aplanarity, C and D together": (TENSOR, False),
    "the default set": ("default", False),
    "`transverse_sphericity`": ("transverse_sphericity", False),
    "`fox_wolfram`": ("fox_wolfram", False),
    "`spherocity`": ("spherocity", False),
    "`acoplanarity`": ("acoplanarity", True),
    "`triplicity`": ("triplicity", True),
}
STEPS = (1.0, 0.1)  # degrees


def shapes_of(batch, observables):
    return functools.partial(jetopt.event_shapes, batch, observables=observables)


def times_on(events):
    """Microseconds for each event: of thrust, and of each row."""
    many = as_awkward(events)
    few = as_awkward(events[:SLOW_EVENTS])
    batches = [many, *(few if slow else many for _, slow in ROWS.values())]
    works = [shapes_of(few if slow else many, names) for names, slow in ROWS.values()]
    seconds = best_times(lambda: jetopt.thrust(many), *works, repeats=15)
    return [1e6 * total / len(batch) for total, batch in zip(seconds, batches, strict=True)]


def exponent(work_on, sizes):
    """The slope of log time against log N. Each size has the same total of particles."""
    particles = np.random.default_rng(0).normal(size=(2 * max(sizes), 3))
    works = [work_on(as_awkward(particles.reshape(-1, size, 3))) for size in sizes]
    return 1 + np.polyfit(np.log(sizes), np.log(best_times(*works, repeats=2)), 1)[0]


def timed():
    z_pole = times_on(samples.z_pole(Z_EVENTS))
    top = times_on(samples.ttbar(TOP_EVENTS))
    slopes = [f"{exponent(lambda batch: lambda: jetopt.thrust(batch), QUICK_SIZES):.2f}"]
    for names, slow in ROWS.values():
        work_on = functools.partial(shapes_of, observables=names)
        sizes = SLOW_SIZES if slow else QUICK_SIZES
        slopes.append("" if names == "triplicity" else f"{exponent(work_on, sizes):.2f}")
    rows = [
        (name, *(f"{time:,.{2 * (time < 100)}f}" for time in times), slope)
        for name, *times, slope in zip(["`jetopt.thrust`", *ROWS], z_pole, top, slopes, strict=True)
    ]
    text = table(("", "Z pole, µs an event", "tt̄ at 365 GeV", "exponent of N"), rows)
    publish(PAGE, "shape-times", f"{text}\n\nProcessor: {processor()}.")


def half_turn(step):
    return np.radians(np.arange(0, 180, step))


@numba.njit(fastmath=True)
def least_on_grid(momenta, polar_angles, azimuths):
    """The least Σ|n·p| over n at every pair of angles."""
    cosines, sines = np.cos(azimuths), np.sin(azimuths)
    least = np.inf
    for polar in polar_angles:
        sums = np.zeros(len(azimuths))
        for px, py, pz in momenta:
            x, y, z = px * np.sin(polar), py * np.sin(polar), pz * np.cos(polar)
            for index in range(len(sums)):
                sums[index] += abs(x * cosines[index] + y * sines[index] + z)
        least = min(least, sums.min())
    return least


def shares(momenta):
    return momenta / np.linalg.norm(momenta, axis=1).sum()


def scanned_spherocity(event, step):
    flat = shares(event[:, :3] * [1, 1, 0])
    return (np.pi / 2 * least_on_grid(flat, np.array([np.pi / 2]), half_turn(step))) ** 2


def scanned_acoplanarity(event, step):
    return 4 * least_on_grid(shares(event[:, :3]), half_turn(step), half_turn(step)) ** 2


def scanned_triplicity(event, step):
    """Each exact axis moves to the best of the four grid points around it."""
    jets = jetopt.solve(jetopt.MultiThrust(3), event).jets
    step = np.radians(step)
    axes = []
    for jet in jets:
        polar, azimuth = np.meshgrid(
            *((angle // step + np.arange(2)) * step for angle in (jet.theta, jet.phi))
        )
        around = (
            np.stack(
                [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)]
            )
            .reshape(3, -1)
            .T
        )
        axes.append(max(around, key=lambda axis, jet=jet: axis @ [jet.px, jet.py, jet.pz]))
    return (shares(event[:, :3]) @ np.transpose(axes)).max(axis=1).sum()


SCANS = {
    "spherocity": scanned_spherocity,
    "acoplanarity": scanned_acoplanarity,
    "triplicity": scanned_triplicity,
}


def grids():
    rows = []
    for sample, events in (
        ("Z pole", samples.z_pole(GRID_EVENTS)),
        ("tt̄", samples.ttbar(GRID_EVENTS)),
    ):
        shapes = jetopt.event_shapes(events, observables=SCANS)
        for name, scan in SCANS.items():
            exact = shapes[name].to_numpy()
            for step in STEPS:
                errors = abs(np.array([scan(event, step) for event in events]) - exact)
                relative = errors / exact
                rows.append(
                    (
                        *(f"`{name}`", sample, f"{step:g}°", f"{errors.max():.1e}"),
                        *(f"{100 * np.median(relative):.2g}%", f"{100 * relative.max():.2g}%"),
                        f"{np.mean(relative > 0.01):.1%}",
                    )
                )
    header = ("shape", "events", "grid", "largest error", "relative: median", "largest", "over 1%")
    publish(
        PAGE,
        "shape-grids",
        table(header, sorted(rows, key=lambda row: list(SCANS).index(row[0].strip("`")))),
    )


if __name__ == "__main__":
    grids() if "--grids" in sys.argv else timed()
