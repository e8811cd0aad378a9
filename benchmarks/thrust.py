"""Timed: thrust on Pythia's events, beside its peers. Writes into docs/reference/performance.md."""

import os
import subprocess
import sys
import time

import numpy as np
from matplotlib.figure import Figure
from numba.core.codegen import get_host_cpu_features

import jetopt
from benchmarks import eight_seeds, samples, thrust_calls
from benchmarks.pythia_thrust import pythia_on
from benchmarks.report import IMAGES, processor, publish, table
from benchmarks.thrust_timing import as_awkward, bare_pass, best_times

PAGE = "reference/performance.md"
BARE, EXACT, SEEDS = "one bare pass", "jetopt.thrust", "eight seeds (not exact)"
SHAPES, PYTHIA = "jetopt.event_shapes", "Pythia's Thrust.analyze"
Z_EVENTS, TOP_EVENTS, SINGLE_EVENTS = 10_000, 2_000, 1_000
PARTS = 20
AS_PYTHIA = "thrust, major and minor"
THRUST_FRAME = ["thrust", "major", "minor", "oblateness", "thrust_axis", "major_axis", "minor_axis"]
AVX2 = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx,+avx2,+fma,+bmi,+bmi2,+popcnt,+lzcnt",
}


def beside_pythia(events, *works):
    """Pythia's values, its seconds, and those of each work.

    Pythia is too slow to repeat often, so it goes through the events in parts, twice each, and the
    works take their turns in between. Then a long busy spell of the machine hits both sides.
    """
    values, pythia, own = [], 0.0, []
    size = len(events) // PARTS
    for first in range(0, len(events), size):
        analyse, timings = pythia_on(events[first : first + size]), []
        for _ in range(2):
            start = time.process_time()
            found = analyse()
            timings.append(time.process_time() - start)
        values += found
        pythia += min(timings)
        own.append(best_times(*works, repeats=1))
    return values, pythia, np.min(own, axis=0)


def compare(events):
    """Microseconds for each event, by method, and the rows of the table."""
    batch = as_awkward(events)
    works = {
        BARE: bare_pass(batch),
        EXACT: lambda: jetopt.thrust(batch),
        SEEDS: lambda: jetopt.thrust(batch, backend=eight_seeds.BACKEND),
        AS_PYTHIA: lambda: jetopt.event_shapes(batch, observables=THRUST_FRAME),
        SHAPES: lambda: jetopt.event_shapes(batch),
    }
    reference, pythia, own = beside_pythia(events, *works.values())
    seconds = dict(zip(works, own, strict=True)) | {PYTHIA: pythia}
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
        "**like for like**": f"**{times[PYTHIA] / times[AS_PYTHIA]:,.0f}× faster**",
        "the default shapes against Pythia": f"{times[PYTHIA] / times[SHAPES]:,.0f}× faster",
        "speed of thrust over that of eight seeds": f"{times[SEEDS] / times[EXACT]:.2f}×",
        "thrust, in bare passes": f"{times[EXACT] / times[BARE]:.0f}",
        "largest difference from Pythia": f"{np.abs(exact - reference).max():.0e}",
        "events that eight seeds get wrong": f"{np.mean(seeded < exact - 1e-12):.1%}",
    }


def against_pythia():
    """The Z pole's row, for whichever processor Numba was told to compile for."""
    events = samples.z_pole(Z_EVENTS)
    batch = as_awkward(events)
    _, pythia, (own,) = beside_pythia(events, lambda: jetopt.thrust(batch))
    print(f"{1e6 * own / len(events):.2f} µs an event, {pythia / own:,.0f}× Pythia's speed")


def on_avx2():
    """Numba chooses its processor once, so this takes a process of its own."""
    work = "Z pole, compiled for AVX2"
    if "+avx2" not in get_host_cpu_features().split(","):
        return work, "not measured: this processor has no AVX2"
    command = [sys.executable, "-c", "import benchmarks.thrust as t; t.against_pythia()"]
    return work, subprocess.check_output(command, env=os.environ | AVX2, encoding="utf-8").strip()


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
    calls = thrust_calls.one_event_a_call(z_pole[:SINGLE_EVENTS])
    publish(PAGE, "thrust-calls", table(("call", "time", "speed over Pythia's"), calls))
    cores = [on_avx2(), thrust_calls.two_workers(z_pole)]
    publish(PAGE, "thrust-processors", table(("work", "result"), cores))
    publish(PAGE, "start-up", table(("work", "result"), thrust_calls.start_up()))


if __name__ == "__main__":
    main()
