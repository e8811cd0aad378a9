"""Untimed: one Z-pole event under every problem, for docs/how-to/problems.md."""

import matplotlib.pyplot as plt
import numpy as np

import jetopt
from benchmarks import samples
from benchmarks.report import IMAGES
from jetopt.plots import draw_event
from jetopt_core import Problem
from jetopt_core.arrays import Floats

R = 0.7
PROBLEMS: dict[str, Problem] = {
    "Thrust()": jetopt.Thrust(),
    "SingleCone(0.7)": jetopt.SingleCone(R),
    "StableCone(0.7)": jetopt.StableCone(R),
    "JetFunction(0.7)": jetopt.JetFunction(R),
    'JetFunction(0.7, "georgi")': jetopt.JetFunction(R, "georgi"),
    "Progressive(SingleCone(0.7), 3)": jetopt.Progressive(jetopt.SingleCone(R), 3),
    "MultiCone(0.7, 3)": jetopt.MultiCone(R, 3),
    "MultiJetFunction(0.7, 3)": jetopt.MultiJetFunction(R, 3),
}


def clearest_event() -> Floats:
    """The event on which the two most similar problems differ by the most energy."""
    events = samples.z_pole(500)
    labels = [jetopt.solve(problem, events).labels.tolist() for problem in PROBLEMS.values()]

    def least_difference(index: int) -> float:
        rows = np.array([by_event[index] for by_event in labels])
        apart = (rows[:, None] != rows[None]) @ events[index][:, 3]
        return float(apart[np.triu_indices(len(rows), 1)].min())

    return events[max(range(len(events)), key=least_difference)]


def along_the_equator(event: Floats) -> Floats:
    """The event turned so that its plane is the map's equator, where cones look round."""
    frame = np.linalg.svd(event[:, :3])[2][[1, 0, 2]]
    return np.column_stack([event[:, :3] @ frame.T, event[:, 3]])


def main() -> None:
    event = along_the_equator(clearest_event())
    figure, panels = plt.subplots(4, 2, figsize=(10.4, 12.4), layout="constrained")
    for panel, (name, problem) in zip(panels.flat, PROBLEMS.items(), strict=True):
        radius = None if isinstance(problem, jetopt.Thrust) else R
        draw_event(event, jetopt.solve(problem, event), ax=panel, radius=radius, title=name)
    figure.savefig(IMAGES / "problems.png", dpi=80)


if __name__ == "__main__":
    main()
