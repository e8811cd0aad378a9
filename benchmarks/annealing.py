"""How often annealing finds the exact answer. Untimed; about four minutes of one core.

Name studies to run only those: `python -m benchmarks.annealing accuracy sizes chains penalty`. The
defaults were tuned on events 1,000 and up of the sample. These studies use earlier ones.
"""

import sys

import numpy as np
from matplotlib.figure import Figure

import jetopt
from benchmarks import samples
from benchmarks.report import IMAGES, publish, table
from jetopt_backends.annealing import annealer_backend
from jetopt_core import Annealer, Samples

PAGE = "how-to/annealing.md"
THRUST = jetopt.Thrust()
EMBEDDED = {"device": "embedded"}


class Noise(Annealer):
    name = "noise"
    max_spins = 1000

    def sample(self, program, shots, seed):
        spins = np.random.default_rng(seed).choice([-1, 1], (shots, len(program)))
        return Samples(spins.astype(np.int8))


RANDOM = {
    "backend": annealer_backend(
        name="noise", summary="", device=lambda _: Noise(), max_spins=Noise.max_spins
    )
}


def hardest(events, count):
    return [event[np.argsort(-event[:, 3])[:count]] for event in events]


def measure(problem, events, **options):
    """Shares of events and of single reads that are exact, and the means of other columns."""
    exact = jetopt.solve(problem, events, backend="cpu")
    if set(exact.status.tolist()) != {"optimal"}:
        raise SystemExit(f"The reference for {problem} is not proven.")
    result = jetopt.solve(problem, events, **{"backend": "dwave", "seed": 1, **options})
    ratios = np.asarray(result.value / exact.value)
    hits = np.abs(ratios - 1) < 1e-12
    raw_hits = np.abs(np.asarray(result.raw_value / exact.value) - 1) < 1e-12
    means = ("broken_chains", "broken_constraints", "physical_qubits")
    return {
        "events": hits.mean(),
        "reads": np.mean(raw_hits * np.asarray(result.raw_share)),
        "ratio": ratios.mean(),
        **{name: np.mean(result[name]) for name in means},
    }


def draw(name, x_label, xs, panels, log=True):
    """`panels` maps a title to a column and its curves; a curve is one measurement for each x."""
    figure = Figure(figsize=(3.4 * len(panels), 3.1), layout="constrained")
    for axes, (title, (column, curves)) in zip(
        figure.subplots(1, len(panels)), panels.items(), strict=True
    ):
        for label, points in curves.items():
            style = "--" if label.startswith("random") else "o-"
            axes.plot(xs, [100 * point[column] for point in points], style, ms=4, label=label)
        axes.set(xlabel=x_label, ylabel="%", title=title, xscale="log" if log else "linear")
        axes.set_ylim(-3, None if column.startswith("broken") else 103)
        axes.grid(alpha=0.3)
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    figure.savefig(IMAGES / f"annealing-{name}.png", dpi=90)


def accuracy():
    events = samples.z_pole(200)
    one_jet = jetopt.JetFunction(0.7)
    runs = (
        ("thrust", "`simulated`", THRUST, 200, {}),
        ("thrust", "`embedded`", THRUST, 100, EMBEDDED),
        ("thrust", "`embedded`, Zephyr", THRUST, 30, {**EMBEDDED, "topology": "zephyr"}),
        ("thrust", "random spins", THRUST, 200, RANDOM),
        ("thrust", "random spins, polished", THRUST, 200, {**RANDOM, "polish": True}),
        ("`JetFunction(0.7)`", "`simulated`", one_jet, 50, {}),
        ("`JetFunction(0.7)`", "`embedded`", one_jet, 30, EMBEDDED),
    )
    rows = []
    for name, device, problem, count, options in runs:
        found = measure(problem, events[:count], **options)
        shares = (f"{found[key]:.1%}" for key in ("events", "reads", "ratio"))
        rows.append((name, device, count, *shares, f"{found['physical_qubits']:.0f}"))
    header = ("problem", "device", "events", "exact events", "exact raw reads")
    publish(PAGE, "accuracy", table((*header, "mean value / optimum", "mean qubits"), rows))


def sizes():
    counts = (4, 8, 12, 16, 24, 40, 60)
    events = [event for event in samples.z_pole(1000) if len(event) >= counts[-1]][:20]
    devices = {"simulated": {}, "embedded": EMBEDDED, "random spins": RANDOM}
    curves = {
        label: [measure(THRUST, hardest(events, count), **options) for count in counts]
        for label, options in devices.items()
    }
    panels = {"exact events": ("events", curves), "exact reads": ("reads", curves)}
    draw("size", "particles N", counts, panels, log=False)


def chains():
    strengths = (0.01, 0.03, 0.1, 0.3, 1, 3, 10)
    events = samples.z_pole(12)
    curves = {
        label: [
            measure(THRUST, events, chain_strength=strength, coupler_noise=noise, **EMBEDDED)
            for strength in strengths
        ]
        for label, noise in (("no noise", 0.0), ("coupler_noise = 0.01", 0.01))
    }
    curves["random spins"] = [measure(THRUST, events, **RANDOM)] * len(strengths)
    chained = {label: curve for label, curve in curves.items() if label != "random spins"}
    panels = {
        "exact events": ("events", curves),
        "exact reads": ("reads", curves),
        "broken chains": ("broken_chains", chained),
    }
    draw("chains", "chain_strength", strengths, panels)


def penalty():
    penalties = (0.01, 0.03, 0.1, 0.3, 1, 3, 10)
    events = hardest(samples.z_pole(20), 12)
    problems = {f"{jets} jets": jetopt.MultiJetFunction(0.7, jets) for jets in (2, 3)}
    annealed = {
        label: [measure(problem, events, penalty=factor) for factor in penalties]
        for label, problem in problems.items()
    }
    curves = annealed | {
        f"random, {label}": [measure(problem, events, **RANDOM)] * len(penalties)
        for label, problem in problems.items()
    }
    panels = {
        "exact events": ("events", curves),
        "exact reads": ("reads", curves),
        "broken constraints": ("broken_constraints", annealed),
    }
    draw("penalty", "penalty", penalties, panels)


if __name__ == "__main__":
    studies = {study.__name__: study for study in (accuracy, sizes, chains, penalty)}
    for chosen in sys.argv[1:] or studies:
        studies[chosen]()
