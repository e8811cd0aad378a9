"""Untimed: the proven optimum against FastJet's local one, for docs/theory/exactness.md."""

import itertools
import tempfile
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import jetopt
from benchmarks import samples
from benchmarks.fastjet_peer import FastJet
from benchmarks.report import IMAGES, publish, table
from jetopt.plots import draw_event
from jetopt.plots.style import COLOURS, house_style
from jetopt_core.arrays import Floats, Labels

EVENTS = 4000
R = 0.4
W_MASS = 80.4
TOP_MASS = 173.0
W_WINDOW = 65, 95
TOP_WINDOW = 150, 195
LEAST_PT = 25.0
TRIPLETS = [(0, *pair) for pair in itertools.combinations(range(1, 6), 2)]
SAME = 1e-9


def percent(share: float, count: int) -> str:
    """A share of `count` trials, with its binomial error."""
    return f"{100 * share:.1f} ± {100 * np.sqrt(share * (1 - share) / count):.1f}%"


def local_optima(peer: FastJet, events: list[Floats]) -> None:
    rows = []
    for jets in (1, 2, 4, 6):
        problem = jetopt.XCone(R, jets)
        exact = jetopt.solve(problem, events)
        taus, labels = peer.xcone(events, R, jets)
        theirs = np.array(
            [problem.values(event, own[None])[0] for event, own in zip(events, labels, strict=True)]
        )
        loss = np.asarray(exact.value) - theirs
        missed = loss > SAME * np.asarray(exact.value)
        better = np.count_nonzero(taus < np.asarray(exact.tau) * (1 - SAME))
        sizes = f"{np.median(loss[missed]):.2g}", f"{np.mean(loss > 1):.1%}", f"{loss.max():.0f}"
        rows.append((jets, f"{missed.mean():.1%}", *sizes, better))
    header = "M", "not the optimum", "median loss, GeV", "loses over 1 GeV", "largest loss, GeV"
    publish("theory/exactness.md", "local-optima", table((*header, "FastJet's τ is lower"), rows))


def mass(momentum: Floats) -> float:
    return float(np.sqrt(max(0.0, momentum[3] ** 2 - momentum[:3] @ momentum[:3])))


def candidates(event: Floats, labels: Labels) -> list[tuple[float, float]]:
    """The W and top masses of the two triplets of jets whose masses are most alike."""
    jets = np.array([event[labels == jet].sum(axis=0) for jet in range(6)])
    if np.hypot(jets[:, 0], jets[:, 1]).min() < LEAST_PT:
        return []
    splits = [(jets[list(triplet)], np.delete(jets, triplet, axis=0)) for triplet in TRIPLETS]
    best = min(splits, key=lambda split: abs(mass(split[0].sum(0)) - mass(split[1].sum(0))))
    return [(min(mass(top.sum(0) - jet) for jet in top), mass(top.sum(0))) for top in best]


def mass_peaks(peer: FastJet, events: list[Floats]) -> None:
    exact = jetopt.solve(jetopt.XCone(R, 6), events)
    finders = {
        "exact XCone": [np.asarray(labels) for labels in exact.labels],
        "FastJet's XCone": peer.xcone(events, R, 6)[1],
        "anti-kt": peer.anti_kt(events, R),
    }
    rows = []
    with house_style():
        figure = Figure((9, 3.8), layout="constrained")
        panels = figure.subplots(1, 2)
        for (name, labels), colour in zip(finders.items(), COLOURS, strict=False):
            found = np.array([pair for each in map(candidates, events, labels) for pair in each])
            cells = [percent(len(found) / 2 / len(events), len(events))]
            edges = np.arange(0, 141, 5), np.arange(100, 331, 10)
            for ax, masses, bins, (low, high) in zip(
                panels, found.T, edges, (W_WINDOW, TOP_WINDOW), strict=True
            ):
                ax.hist(masses, bins, histtype="step", label=name, color=colour)
                inside = masses[(low < masses) & (masses < high)]
                cells.append(percent(len(inside) / 2 / len(events), len(events)))
            rows.append((name, *cells))
        panels[0].set(xlabel="lightest pair of a triplet, GeV", ylabel="candidates")
        panels[1].set(xlabel="mass of a triplet, GeV")
        for ax, pole in zip(panels, (W_MASS, TOP_MASS), strict=True):
            ax.axvline(pole, color="grey", linewidth=0.8, linestyle=":")
        panels[1].legend(fontsize="small")
        figure.savefig(IMAGES / "mass-peaks.png", dpi=110)
    windows = (
        f"{name}, {low} to {high} GeV"
        for name, (low, high) in (("W", W_WINDOW), ("top", TOP_WINDOW))
    )
    publish(
        "theory/exactness.md", "mass-peaks", table(("jets", "events with six jets", *windows), rows)
    )


def separation(signal: Floats, background: Floats) -> Floats:
    """The area under the ROC curve, and the share of background kept with half of the signal."""
    area = 1 - np.searchsorted(np.sort(background), signal).mean() / len(background)
    return np.array([area, np.mean(background < np.median(signal))])


def tagging(peer: FastJet) -> None:
    kinds = {}
    for process in ("pp_boosted_ttbar", "pp_dijets"):
        jets = peer.leading_jets(samples.proton_collisions(process, EVENTS), 0.8)
        kinds[process] = [jet for jet in jets if 105 < mass(jet.sum(axis=0)) < 210]
    excess_rows = []
    rows = []
    random = np.random.default_rng(0)
    with house_style():
        figure = Figure((9, 3.8), layout="constrained")
        for beta, ax in zip((1, 2), figure.subplots(1, 2), strict=True):
            ratios = []
            excess = []
            for jets, name, colour in zip(kinds.values(), ("top", "QCD"), COLOURS, strict=False):
                result = jetopt.nsubjettiness(jets, (2, 3, 4), beta)
                exact = np.array([np.asarray(result[f"tau{axes}"]) for axes in (2, 3, 4)])
                one_pass = np.array([peer.one_pass(jets, 0.8, axes, beta) for axes in (2, 3, 4)])
                excess.append(one_pass / exact - 1)
                ratios.append(np.array([exact[1] / exact[0], one_pass[1] / one_pass[0]]))
                for values, way, line in zip(ratios[-1], ("exact", "one pass"), "-:", strict=True):
                    style = {"histtype": "step", "color": colour, "linestyle": line}
                    ax.hist(
                        values, 24, range=(0, 1.2), density=True, label=f"{name}, {way}", **style
                    )
            ax.set(xlabel=rf"$\tau_{{32}}$, β = {beta}", ylabel="density")
            for axes, above in zip((2, 3, 4), np.hstack(excess), strict=True):
                sizes = f"{np.mean(above > 0.01):.1%}", f"{np.mean(above > 0.1):.1%}"
                excess_rows.append((beta, axes, *sizes, np.count_nonzero(above < -1e-7)))
            draws = []  # Both ways are judged on the same resampled jets.
            for _ in range(200):
                top, qcd = (r[:, random.integers(r.shape[1], size=r.shape[1])] for r in ratios)
                draws.append(separation(top[0], qcd[0]) - separation(top[1], qcd[1]))
            exact, one_pass = (separation(ratios[0][way], ratios[1][way]) for way in (0, 1))
            errors = np.std(draws, axis=0)
            for index, measure in enumerate(
                ("area under the ROC curve", "QCD kept at 50% of tops")
            ):
                change = f"{exact[index] - one_pass[index]:+.3f} ± {errors[index]:.3f}"
                rows.append(
                    (beta, measure, f"{exact[index]:.3f}", f"{one_pass[index]:.3f}", change)
                )
        ax.legend(fontsize="small")
        figure.savefig(IMAGES / "tau32.png", dpi=110)
    header = "β", "N", "over 1% too high", "over 10% too high", "lower than jetopt's"
    publish("theory/exactness.md", "one-pass", table(header, excess_rows))
    counts = "{:,} top jets and {:,} QCD jets.".format(*map(len, kinds.values()))
    header = "β", "measure", "exact", "one pass", "difference"
    publish("theory/exactness.md", "tagging", f"{table(header, rows)}\n\n{counts}")


def display(event: Floats) -> None:
    with house_style():
        figure = Figure((7.2, 5.4), layout="constrained")
        result = jetopt.solve(jetopt.XCone(R, 6), event)
        draw_event(event, result, ax=figure.subplots(), radius=R, title="A top pair: XCone(0.4, 6)")
        figure.savefig(IMAGES / "xcone-event.png", dpi=110)


def main() -> None:
    events = samples.proton_collisions("pp_ttbar", EVENTS)
    display(events[3])
    with tempfile.TemporaryDirectory() as folder:
        peer = FastJet(Path(folder))
        local_optima(peer, events)
        mass_peaks(peer, events)
        tagging(peer)


if __name__ == "__main__":
    main()
