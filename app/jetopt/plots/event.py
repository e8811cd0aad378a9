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

LARGEST_DOT, SMALLEST_DOT = 420.0, 5.0  # areas, in points²
JETS_IN_LEGEND = len(COLOURS)


def draw_event(
    event: Any, result: Any, *, ax: Any = None, radius: float | None = None, title: str = ""
) -> Any:
    """Draw one event on a map of directions, with its particles coloured by jet.

    The map is (y, φ) for a hadron-collider problem such as XCone, and otherwise the whole sphere,
    with equal areas. A dot's area follows the particle's pT or momentum. A cross marks each jet.

    Args:
        event: One event, in any form that `solve` takes.
        result: That event's record from `solve`.
        ax: The Matplotlib Axes to draw on; by default, those of a new figure.
        radius: If given, a circle of this radius in radians is drawn about each jet.
        title: Plain text above the map.

    Returns:
        The Axes.

    Raises:
        InputError: If `event` is not one event, or `result` belongs to another.

    Example:
        >>> import jetopt
        >>> from matplotlib.figure import Figure
        >>> event = [[30, 0, 0], [20, 2, 1], [-40, 0, 90]]
        >>> draw_event(event, jetopt.thrust(event), ax=Figure().subplots()).get_ylabel()
        'cos θ'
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
    chart = _map_for(getattr(result, "attrs", {}))
    lengths = chart.hardness(particles)
    shown = np.isfinite(lengths) & (lengths > 0)
    if ax is None:
        ax = require("matplotlib.pyplot", "plot").subplots(figsize=(8, 4.8))[1]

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
                ax.plot(*chart.rim(jet, radius), color=colour, linewidth=1)
        if label < JETS_IN_LEGEND:
            keys["no jet" if label < 0 else f"jet {label}: {chart.caption(jet)}"] = colour
    chart.frame(ax, np.reshape(jets, (-1, 4)))
    ax.set_title(literal(title), pad=12)
    _legend(ax, keys)
    return ax


def _map_for(facts: Mapping[str, Any]) -> SphereMap:
    """The map that suits the problem which a result's provenance names, if it is installed."""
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
