"""Timed: thrust on Pythia's events, beside its peers. Writes into docs/performance.md."""

import os
import subprocess
import sys
import tempfile
import time

import numpy as np
from matplotlib.figure import Figure

import jetopt
from benchmarks import eight_seeds, pythia_thrust, samples
from benchmarks.report import IMAGES, processor, publish, table
from benchmarks.thrust_timing import as_awkward, bare_pass, best_times

PAGE = "performance.md"
BARE, EXACT, SEEDS = "one bare pass", "jetopt.thrust", "eight seeds (not exact)"
SHAPES, PYTHIA = "jetopt.event_shapes", "Pythia's Thrust.analyze"
Z_EVENTS, TOP_EVENTS, SINGLE_EVENTS, COPIES = 10_000, 2_000, 1_000, 50
FIRST_CALL = "import jetopt, numpy; jetopt.thrust(numpy.random.default_rng(0).normal(size=(50, 3)))"


def pythia_on(events):
    records, analyser = list(map(pythia_thrust.as_record, events)), pythia_thrust.analyser()
    return lambda: [analyser.analyze(record) and analyser.thrust() for record in records]


def compare(events):
    """Microseconds for each event, by method, and the rows of the table."""
    batch, pythia = as_awkward(events), pythia_on(events)
    works = {
        BARE: bare_pass(batch),
        EXACT: lambda: jetopt.thrust(batch),
        SEEDS: lambda: jetopt.thrust(batch, backend=eight_seeds.BACKEND),
        SHAPES: lambda: jetopt.event_shapes(batch),
    }
    seconds = dict(zip(works, best_times(*works.values(), repeats=40), strict=True))
    start = time.process_time()
    reference = pythia()
    seconds[PYTHIA] = time.process_time() - start
    times = {name: 1e6 * total / len(events) for name, total in seconds.items()}
    exact, seeded = (works[name]().value.to_numpy() for name in (EXACT, SEEDS))
    return times, {
        "events": f"{len(events):,}",
        "particles in each, mean": f"{np.mean([len(event) for event in events]):.0f}",
        **{
            f"{name}, µs an event": f"{value:,.{2 * (value < 100)}f}"
            for name, value in times.items()
        },
        "**thrust against Pythia**": f"**{times[PYTHIA] / times[EXACT]:,.0f}× faster**",
        "the default shapes against Pythia": f"{times[PYTHIA] / times[SHAPES]:,.0f}× faster",
        "speed of thrust over that of eight seeds": f"{times[SEEDS] / times[EXACT]:.2f}×",
        "thrust, in bare passes": f"{times[EXACT] / times[BARE]:.0f}",
        "largest difference from Pythia": f"{np.abs(exact - reference).max():.0e}",
        "events that eight seeds get wrong": f"{np.mean(seeded < exact - 1e-12):.1%}",
    }


def one_event_a_call(events):
    batch = as_awkward(events)
    singles = [batch[index] for index in range(len(events))]
    pythia, plain, awkward = best_times(
        pythia_on(events),
        lambda: [jetopt.thrust(event).layout for event in events],
        lambda: [jetopt.thrust(event).layout for event in singles],
    )
    scale = 1e6 / len(events)
    return [
        (
            f"one Z event a call, {name}",
            f"{scale * own:.0f} µs; Pythia takes {scale * pythia:.0f} µs",
        )
        for name, own in (("NumPy", plain), ("Awkward", awkward))
    ]


def two_workers(events):
    batch = as_awkward(events, COPIES)
    works = (lambda: jetopt.thrust(batch), lambda: jetopt.thrust(batch, workers=2))
    one, two = best_times(*works, repeats=10, clock=time.perf_counter)
    speed = f"{one / two:.2f}× one worker ({1e3 * two:.0f} ms against {1e3 * one:.0f} ms)"
    return f"`workers=2` on {len(batch):,} Z events", speed


def first_results():
    def run(code, **settings):
        environment = os.environ | {"PYTHONDONTWRITEBYTECODE": "", **settings}
        start = time.perf_counter()
        subprocess.run([sys.executable, "-c", code], check=True, env=environment)
        return time.perf_counter() - start

    with tempfile.TemporaryDirectory() as bytecode, tempfile.TemporaryDirectory() as cache:
        # As after `pip install`, Python's own bytecode is there in both cases.
        run(FIRST_CALL, PYTHONPYCACHEPREFIX=bytecode)
        cold, *warm = (
            run(FIRST_CALL, PYTHONPYCACHEPREFIX=bytecode, NUMBA_CACHE_DIR=cache) for _ in range(3)
        )
    return [
        ("new process to first result, cold compile cache", f"{cold:.1f} s"),
        ("new process to first result, warm compile cache", f"{min(warm):.1f} s"),
    ]


def plot(times_by_sample):
    figure = Figure(figsize=(7, 3.2), layout="constrained")
    axes = figure.subplots()
    for shift, (sample, times) in zip((-0.2, 0.2), times_by_sample.items(), strict=True):
        bars = axes.barh(np.arange(len(times)) + shift, list(times.values()), 0.38, label=sample)
        labels = [f"{value:,.{2 * (value < 100)}f}" for value in times.values()]
        axes.bar_label(bars, labels, padding=3, fontsize=8)
    axes.set_yticks(range(len(times)), list(times))
    axes.set(xscale="log", xlabel="µs an event, on one core", xlim=(0.01, 1e5))
    axes.invert_yaxis()
    axes.legend(frameon=False)
    IMAGES.mkdir(exist_ok=True)
    figure.savefig(IMAGES / "thrust-speed.png", dpi=100)


def main():
    z_pole = samples.z_pole(Z_EVENTS)
    z_times, z_rows = compare(z_pole)
    top_times, top_rows = compare(samples.ttbar(TOP_EVENTS))
    rows = [(name, z_rows[name], top_rows[name]) for name in z_rows]
    text = table(("", "Z pole", "tt̄ at 365 GeV"), rows)
    publish(PAGE, "thrust-speed", f"{text}\n\nProcessor: {processor()}.")
    plot({"Z pole": z_times, r"$t\bar t$ at 365 GeV": top_times})
    calls = [*one_event_a_call(z_pole[:SINGLE_EVENTS]), two_workers(z_pole), *first_results()]
    publish(PAGE, "thrust-calls", table(("work", "result"), calls))


if __name__ == "__main__":
    main()
