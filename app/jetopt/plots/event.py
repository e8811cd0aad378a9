"""An event display: a map of directions, with the particles coloured by jet."""

from typing import Any

import numpy as np

from jetopt.inputs import as_input
from jetopt.plots.style import COLOURS, UNCLUSTERED, literal
from jetopt_core import InputError
from jetopt_core.arrays import Floats
from jetopt_core.errors import require

LARGEST_DOT, SMALLEST_DOT = 420.0, 5.0  # areas, in points²
JETS_IN_LEGEND = len(COLOURS)


def draw_event(
    event: Any, result: Any, *, ax: Any = None, radius: float | None = None, title: str = ""
) -> Any:
    """Draw one event on an equal-area map of directions, and return the Axes.

    `event` is one event in any form that `solve` takes, and `result` is its record. A dot's area
    follows the particle's momentum, and a cross marks each jet. With a `radius`, a circle of that
    angle is drawn about each jet.
    """
    batch = as_input(event)
    if len(batch.events) != 1:
        raise InputError(f"An event display shows one event, not {len(batch.events):,}.")
    particles, labels = batch.events.event(0), np.asarray(result["labels"].tolist(), int)
    expected = len(particles) if batch.masked is None else len(batch.masked[0])
    if labels.shape != (expected,):
        raise InputError(f"The result has {labels.size:,} labels for {expected:,} particles.")
    if batch.masked is not None:
        labels = labels[batch.masked[0]]
    lengths = np.linalg.norm(particles[:, :3], axis=1)
    shown = np.isfinite(lengths) & (lengths > 0)
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots(figsize=(8, 4.8))[1]

    areas = SMALLEST_DOT + LARGEST_DOT * lengths / lengths[shown].max(initial=1e-300)
    keys: dict[str, str] = {}
    for label in [*range(labels.max(initial=-1) + 1), -1]:
        members = shown & (labels == label)
        if not members.any():
            continue
        colour = UNCLUSTERED if label < 0 else COLOURS[label % len(COLOURS)]
        dots = {"c": colour, "alpha": 0.75, "edgecolors": "white", "linewidths": 0.4}
        ax.scatter(*_on_map(particles[members]), areas[members], clip_on=False, **dots)
        jet = particles[members].sum(axis=0)
        if label >= 0 and jet[:3].any():
            ax.plot(*_on_map(jet[None]), "k+", markersize=9, markeredgewidth=1, clip_on=False)
            if radius is not None:
                ax.plot(*_circle(jet[:3], radius), color=colour, linewidth=1)
        if label < JETS_IN_LEGEND:
            keys["no jet" if label < 0 else f"jet {label}: {jet[3]:.3g} GeV"] = colour
    _frame(ax, keys, title)
    return ax


def _on_map(momenta: Floats) -> tuple[Floats, Floats]:
    """φ and cos θ: equal areas on this map are equal solid angles."""
    lengths = np.linalg.norm(momenta[:, :3], axis=1)
    return np.arctan2(momenta[:, 1], momenta[:, 0]), momenta[:, 2] / lengths


def _circle(centre: Floats, radius: float) -> tuple[Floats, Floats]:
    _, across, up = np.linalg.svd(centre[None])[2]
    turn = np.linspace(0, 2 * np.pi, 721)[:, None]
    rim = np.sin(radius) * (np.cos(turn) * across + np.sin(turn) * up)
    phi, cosine = _on_map(np.cos(radius) * centre / np.linalg.norm(centre) + rim)
    seams = np.flatnonzero(np.abs(np.diff(phi)) > np.pi) + 1  # where it leaves the map's side
    return np.insert(phi, seams, np.nan), np.insert(cosine, seams, np.nan)


def _frame(ax: Any, keys: dict[str, str], title: str) -> None:
    ax.set(xlim=(-np.pi, np.pi), ylim=(-1, 1), xlabel="φ", ylabel="cos θ")
    ax.set_xticks(np.pi * np.linspace(-1, 1, 5), ["−π", "−π/2", "0", "π/2", "π"])
    ax.set_yticks(np.linspace(-1, 1, 5))
    ax.set_title(literal(title), pad=12)
    if keys:
        dots = [ax.plot([], [], "o", color=colour)[0] for colour in keys.values()]
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4}
        spacing = {"handletextpad": 0.1, "columnspacing": 0.8, "ncols": min(len(keys), 4)}
        ax.legend(dots, list(keys), frameon=False, fontsize="small", **below, **spacing)
