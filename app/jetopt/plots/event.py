"""An event display: a map of directions, with the particles coloured by jet."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from jetopt.inputs import as_input
from jetopt.plots.maps import CylinderMap, SphereMap
from jetopt.plots.style import COLOURS, UNCLUSTERED, literal
from jetopt_core import InputError
from jetopt_core.errors import require
from jetopt_plugins.registry import registry

LARGEST_DOT = 420.0  # An area, in points².
SMALLEST_DOT = 5.0
JETS_IN_LEGEND = len(COLOURS)


def draw_event(
    event: Any, result: Any, *, ax: Any = None, radius: float | None = None, title: str = ""
) -> Any:
    """Draw one event on a map of directions, with its particles coloured by jet.

    For a hadron-collider problem such as `XCone`, the map shows rapidity y and azimuth φ, and a
    dot's area grows with the particle's pT. Otherwise it shows the whole sphere as φ and cos θ,
    and the area grows with the momentum. A cross marks each jet. Particles in no jet are grey.

    Args:
        event: One event, in any form that `solve` takes, in GeV.
        result: That event's record from `solve`.
        ax: The Matplotlib Axes to draw on. By default, a new figure is made.
        radius: If given, a circle of this radius is drawn about each jet: an angle in radians, or
            a distance in (y, φ).
        title: Plain text above the map.

    Returns:
        The Matplotlib Axes. Save the picture with `axes.figure.savefig(path)`.

    Raises:
        InputError: If `event` is not one event, or `result` does not have a label for each of its
            particles.
        MissingDependencyError: If the `plot` extra is not installed.

    Examples:
        >>> import jetopt
        >>> from jetopt.plots import draw_event
        >>> event = [[30, 0, 0], [20, 2, 1], [-40, 0, 9]]
        >>> result = jetopt.solve(jetopt.SingleCone(radius=0.5), event)
        >>> axes = draw_event(event, result, radius=0.5)
        >>> [entry.get_text() for entry in axes.get_legend().texts]
        ['jet 0: 50.1 GeV', 'no jet']
    """
    batch = as_input(event)
    if len(batch.events) != 1:
        raise InputError(f"An event display shows one event, not {len(batch.events):,}.")
    particles = batch.events.event(0)
    labels = np.asarray(result["labels"].tolist(), int)
    expected = len(particles) if batch.masked is None else len(batch.masked[0])
    if labels.shape != (expected,):
        raise InputError(f"The result has {labels.size:,} labels for {expected:,} particles.")
    if batch.masked is not None:
        labels = labels[batch.masked[0]]
    chart = _map_for(getattr(result, "attrs", {}))
    lengths = chart.hardness(particles)
    shown = np.isfinite(lengths) & (lengths > 0)
    if ax is None:
        pyplot = require("matplotlib.pyplot", "plot")
        _, ax = pyplot.subplots(figsize=(8, 4.8), layout="constrained")

    areas = SMALLEST_DOT + LARGEST_DOT * lengths / lengths[shown].max(initial=1e-300)
    keys: dict[str, str] = {}
    jets = []
    for label in [*range(labels.max(initial=-1) + 1), -1]:
        members = shown & (labels == label)
        if not members.any():
            continue
        colour = UNCLUSTERED if label < 0 else COLOURS[label % len(COLOURS)]
        dots = {"c": colour, "alpha": 0.75, "edgecolors": "white", "linewidths": 0.4}
        ax.scatter(*chart.position(particles[members]), areas[members], clip_on=False, **dots)
        jet = particles[members].sum(axis=0)
        if label >= 0 and chart.hardness(jet[None]).all():
            jets.append(jet)
            ax.plot(
                *chart.position(jet[None]), "k+", markersize=9, markeredgewidth=1, clip_on=False
            )
            if radius is not None:
                ax.plot(*chart.outline(jet, radius), color=colour, linewidth=1)
        if label < JETS_IN_LEGEND:
            keys["no jet" if label < 0 else f"jet {label}: {chart.caption(jet)}"] = colour
    chart.frame(ax, np.reshape(jets, (-1, 4)))
    ax.set_title(literal(title), pad=12)
    _legend(ax, keys)
    return ax


def _map_for(facts: Mapping[str, Any]) -> SphereMap:
    """Choose the map by the problem that a result's `attrs` name. The sphere is the default."""
    inner = facts.get("parameters", {}).get("problem", {})
    offers = registry().problems.offers.get(inner.get("name", facts.get("problem")), [])
    hadron = any(kind.intended_beams == "hadron" for _, kind in offers)
    return CylinderMap() if hadron else SphereMap()


def _legend(ax: Any, keys: dict[str, str]) -> None:
    if keys:
        dots = [ax.plot([], [], "o", color=colour)[0] for colour in keys.values()]
        below = {"loc": "upper center", "bbox_to_anchor": (0.5, 0), "borderaxespad": 4}
        spacing = {"handletextpad": 0.1, "columnspacing": 0.8, "ncols": min(len(keys), 4)}
        ax.legend(dots, list(keys), frameon=False, fontsize="small", **below, **spacing)
