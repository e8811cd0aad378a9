"""Measures the paper's summary table, for docs/theory/paper.md.

`--timed` measures only the CPU rows again, and reuses the counts of the last full run.
"""

import json
import sys

import numpy as np
from matplotlib.figure import Figure

import jetopt
from benchmarks.grover import searches_of
from benchmarks.paper_example import BITS, PARTICLES, numbers, publish_example
from benchmarks.report import CACHE, IMAGES, best_time, processor, publish, table
from tests.backends.search.branches import random_event

COUNTED = CACHE / "paper-counts.json"
TIMED_SIZES = {
    "cubic": (100, 200, 400, 800),
    "sort": (400, 800, 1600, 3200),
    "bound": (16_000, 64_000, 256_000, 1_024_000),
}
SEARCHES = {16: (10, 10), 32: (10, 10), 64: (6, 12), 128: (3, 10)}  # events, and seeds for each
SORT_SEARCHES = dict.fromkeys(SEARCHES, (12, 10))  # Events differ more in how many pivots are best.
CIRCUIT_SIZES = (16, 32, 64, 128, 256, 512, 1024)
ANNEALED_SIZES = (16, 32, 64, 128)
GATE_TIMES = {"1 ns": 1e-9, "100 ns": 1e-7, "10 µs": 1e-5}
LARGEST = 1e15
ONE_AT_A_TIME = "with a sort, one gate a layer"
SIDE_BY_SIDE = "with a sort, in parallel"
CIRCUITS = {
    "sequential": {"loader": "sequential"},
    "parallel": {"loader": "parallel"},
    "sorting": {"oracle": "sort"},
}


def time_cpu():
    curves = {}
    for algorithm, sizes in TIMED_SIZES.items():
        events = [random_event(0, size) for size in sizes]
        seconds = [
            best_time(lambda e=event, a=algorithm: jetopt.thrust(e, algorithm=a), repeats=2)
            for event in events
        ]
        curves[algorithm] = (sizes, seconds)
    # Each of N processes takes one of sort's N pivots.
    curves["parallel-sort"] = (curves["sort"][0], np.divide(*curves["sort"][::-1]))
    return curves


def count_searches(searches, oracle="arithmetic", prefix=""):
    rows = []
    random = np.random.default_rng(0)
    for particles, (events, seeds) in searches.items():
        cells = []
        for event in range(events):
            scores, found = searches_of(particles, event, seeds, oracle=oracle)
            best = scores == scores.max()
            for search in found:
                if best[search.index]:
                    draws = best[random.integers(len(best), size=20 * len(best))].argmax() + 1
                    cells.append((search.calls_to_best, search.oracle_calls, draws))
        rows.append(np.mean(cells, axis=0))
    names = ("calls to best", "calls", "draws")
    return {
        prefix + name: (list(searches), list(y))
        for name, y in zip(names, np.transpose(rows), strict=True)
    }


def count_circuits():
    curves = {}
    for name, options in CIRCUITS.items():
        calls = [
            jetopt.count_resources(jetopt.Thrust(), size, bits=BITS, **options)
            for size in CIRCUIT_SIZES
        ]
        for key in ("qubits", "gates", "depth_at_most"):
            curves[f"{name} {key}"] = (
                CIRCUIT_SIZES,
                [call["oracle_call"][key] for call in calls],
            )
    return curves


def count_annealing():
    logical = []
    physical = []
    reads = []
    for size in ANNEALED_SIZES:
        needs = jetopt.count_resources(jetopt.Thrust(), size, backend="dwave", device="embedded")
        logical.append(needs["logical_qubits"])
        physical.append(needs["physical_qubits"])
        events = [random_event(seed, size) for seed in range(5)] * 40
        raw = jetopt.thrust(events, backend="dwave", reads=1, polish=False, seed=1).value
        reads.append(1 / np.mean(np.isclose(raw, jetopt.thrust(events).value, rtol=1e-12, atol=0)))
    found = {"logical": logical, "physical": physical, "reads": reads}
    return {name: (ANNEALED_SIZES, values) for name, values in found.items()}


def exponent(curve):
    return np.polyfit(*np.log(curve), 1)[0]


def times_calls(curves, name, calls="calls to best"):
    """The cost of one oracle call, times the calls that it takes to first find the optimum."""
    sizes, calls = curves[calls]
    return sizes, np.multiply(calls, curves[name][1][: len(sizes)])


def summary_table(curves):
    def row(method, what, claim, curve, power=None, logs=0):
        if curve is None:
            return [method, what, claim, "", "not measured", ""]
        sizes = np.array(curve[0], float)
        claimed = (
            ""
            if power is None
            else f"{exponent((sizes, sizes**power * np.log(sizes) ** logs)):.2f}"
        )
        span = f"{sizes[0]:,.0f} to {sizes[-1]:,.0f}"
        return [method, what, claim, claimed, f"**{exponent(curve):.2f}**", span]

    gates, depth = (times_calls(curves, n) for n in ("sequential gates", "parallel depth_at_most"))
    sorting_gates, sorting_depth = (
        times_calls(curves, f"sorting {cost}", "sorting calls to best")
        for cost in ("gates", "depth_at_most")
    )
    rows = [
        row("1. `cubic`", "CPU time", "N³", curves["cubic"], 3),
        row("2. `sort`", "CPU time", "N² log N", curves["sort"], 2, 1),
        row(
            "3. `parallel-sort`",
            "time of one of N processes",
            "N log N",
            curves["parallel-sort"],
            1,
            1,
        ),
        row("4. annealing", "simulated reads to the optimum", "gap dependent", curves.get("reads")),
        row("", "logical qubits", "N", curves.get("logical"), 1),
        row("", "physical qubits, Pegasus", "", curves.get("physical")),
        row("5. sequential search", "gates to the optimum", "N²", gates, 2),
        row("", "oracle calls to the optimum", "N", curves["calls to best"], 1),
        row("", "uniform draws to the optimum", "N²", curves["draws"], 2),
        row("", "gates in a call", "N", curves["sequential gates"], 1),
        row("", "depth of a call", "N", curves["sequential depth_at_most"], 1),
        row("", "qubits", "log N", curves["sequential qubits"], 0, 1),
        row("6. parallel search", "depth to the optimum", "N log N", depth, 1, 1),
        row("", "gates in a call", "", curves["parallel gates"]),
        row("", "depth of a call", "log N", curves["parallel depth_at_most"], 0, 1),
        row("", "qubits", "N log N", curves["parallel qubits"], 1, 1),
        row("7. search with a sort", "gates to the optimum", "N^1.5 log² N", sorting_gates, 1.5, 2),
        row("", "depth to the optimum", "√N log² N", sorting_depth, 0.5, 2),
        row("", "oracle calls to the optimum", "√N", curves["sorting calls to best"], 0.5),
        row("", "gates in a call", "N log² N", curves["sorting gates"], 1, 2),
        row("", "depth of a call", "log² N", curves["sorting depth_at_most"], 0, 2),
        row("", "qubits", "N log² N", curves["sorting qubits"], 1, 2),
        row("8. `bound`", "CPU time", "not in the paper", curves["bound"]),
    ]
    header = ["method", "measured", "claim", "its exponent", "fitted exponent", "N"]
    return f"{table(header, rows)}\n\nTimes are for one core of an {processor()}."


def sorting_table(curves):
    costs = [
        curves[f"{name} {cost}"][1]
        for name in ("sorting", "parallel")
        for cost in ("qubits", "gates", "depth_at_most")
    ]
    header = ["N", "qubits", "gates", "depth", "parallel search: qubits", "gates", "depth"]
    return table(header, [numbers(*row) for row in zip(CIRCUIT_SIZES, *costs, strict=True)])


def extended(curve, form):
    """Extrapolate a measured curve: `form(N)`, scaled to pass through its last point."""
    return lambda sizes: form(sizes) * curve[1][-1] / form(float(curve[0][-1]))


def advantage_table(curves):
    sizes = np.geomspace(16, LARGEST, 4000)
    calls = extended(curves["calls"], lambda n: n)(sizes)
    sorting_calls = extended(curves["sorting calls"], np.sqrt)(sizes)
    sorting_gates = extended(curves["sorting gates"], lambda n: n * np.log(n) ** 2)(sizes)

    def quadratic_in_log(name):
        measured, depths = curves[f"{name} depth_at_most"]
        return np.polyval(np.polyfit(np.log(measured), depths, 2), np.log(sizes))

    layers = {
        "sequential": calls * extended(curves["sequential depth_at_most"], lambda n: n)(sizes),
        "parallel": calls * quadratic_in_log("parallel"),
        ONE_AT_A_TIME: sorting_calls * sorting_gates,
        SIDE_BY_SIDE: sorting_calls * quadratic_in_log("sorting"),
    }
    power = max(exponent(curves["bound"]), 1)
    forms = {
        "cubic": lambda n: n**3,
        "sort": lambda n: n**2 * np.log(n),
        "parallel-sort": lambda n: n * np.log(n),
        "bound": lambda n: n**power,
    }

    def crossover(search, rival, gate_time):
        losing = layers[search] * gate_time > extended(curves[rival], forms[rival])(sizes)
        return "none" if losing[-1] else f"{sizes[np.flatnonzero(losing).max(initial=0)]:.0e}"

    contests = [
        ("`read-only`", "sequential", "cubic"),
        ("`read-write`", "sequential", "sort"),
        ("`read-write`", "sequential", "bound"),
        ("`read-write`, N processors", "parallel", "parallel-sort"),
        ("`read-write`, one core", "parallel", "sort"),
        ("`read-write`, one core", "parallel", "bound"),
        ("`read-write`", ONE_AT_A_TIME, "sort"),
        ("`read-write`", ONE_AT_A_TIME, "bound"),
        ("`read-write`, N processors", SIDE_BY_SIDE, "parallel-sort"),
        ("`read-write`, one core", SIDE_BY_SIDE, "sort"),
        ("`read-write`, one core", SIDE_BY_SIDE, "bound"),
    ]
    rows = [
        [memory, search, f"`{rival}`", *(crossover(search, rival, t) for t in GATE_TIMES.values())]
        for memory, search, rival in contests
    ]
    header = ["classical machine", "search", "against", *(f"{name} a layer" for name in GATE_TIMES)]
    return table(header, rows)


def plot(curves):
    panels = {
        "CPU time (s)": {name: name for name in ("cubic", "sort", "parallel-sort", "bound")},
        "steps to the optimum": {
            "draws": "uniform draws",
            "calls to best": "oracle calls",
            "sorting calls to best": "calls, sorting",
            "reads": "annealing reads",
        },
        "depth of an oracle call": {f"{name} depth_at_most": name for name in CIRCUITS},
        "qubits": {
            **{f"{name} qubits": name for name in CIRCUITS},
            "logical": "annealer, logical",
            "physical": "annealer, physical",
        },
    }
    figure = Figure(figsize=(9, 6.4), layout="constrained")
    for axes, (title, lines) in zip(figure.subplots(2, 2).flat, panels.items(), strict=True):
        for name, label in lines.items():
            if name not in curves:
                continue
            slope = f"$N^{{{exponent(curves[name]):.2f}}}$"
            axes.loglog(*curves[name], "o-", label=f"{label}, {slope}")
        axes.set(xlabel="particles N", ylabel=title)
        if "cubic" not in lines:
            axes.set_xscale("log", base=2)
            axes.xaxis.set_major_formatter("{x:,.0f}")
        low, high = axes.get_ylim()
        axes.set_ylim(low, high * (high / low) ** 0.25)
        axes.legend(frameon=False, fontsize=8, loc="upper left", ncols=2)
    IMAGES.mkdir(exist_ok=True)
    figure.savefig(IMAGES / "paper-table.png", dpi=90)


def main():
    if "--timed" in sys.argv and COUNTED.exists():
        curves = json.loads(COUNTED.read_text())
    else:
        curves = count_circuits() | count_searches(SEARCHES)
        curves |= count_searches(SORT_SEARCHES, "sort", "sorting ")
        example = list(SEARCHES).index(PARTICLES)
        publish_example(*(curves[name][1][example] for name in ("calls to best", "calls")))
    if "reads" not in curves:
        try:
            curves |= count_annealing()
        except jetopt.JetoptError as error:
            print(f"Annealing is not measured: {error}", file=sys.stderr)
    CACHE.mkdir(exist_ok=True)
    COUNTED.write_text(json.dumps(curves))
    curves |= time_cpu()
    publish("theory/paper.md", "summary", summary_table(curves))
    publish("theory/paper.md", "sorting", sorting_table(curves))
    publish("theory/paper.md", "advantage", advantage_table(curves))
    plot(curves)


if __name__ == "__main__":
    main()
