"""The figures of a comparison, against the number of particles."""

import itertools
from typing import Any

import numpy as np

from jetopt.plots.style import COLOURS, UNCLUSTERED, house_style, literal
from jetopt_core import InputError
from jetopt_core.errors import require

PANELS = {
    "solved_share": "events at the optimum",
    "sample_success": "single samples at the optimum",
    "effective_ratio": "effective ratio of single samples",
    "time_to_solution": "time to solution [s]",
}
LOGARITHMIC = ("sample_success", "time_to_solution")
MARKERS = "osD^v<>"
LEGEND_COLUMNS = 3


def draw_comparison(comparison: Any) -> Any:
    """Draw what `jetopt.compare` found, against the number of particles that the solvers saw.

    Each setup is one line, and the random baseline is dashed. The two logarithmic panels leave
    out the sizes at which no sample was optimal.

    Args:
        comparison: The result of `jetopt.compare`.

    Returns:
        A Matplotlib figure of four panels: the share of events solved, the share of single
        samples that are optimal, their effective ratio, and the time to solution in seconds.

    Raises:
        InputError: If the array does not come from `jetopt.compare`.
        MissingDependencyError: If the `plot` extra is not installed.

    Examples:
        >>> import jetopt
        >>> from jetopt.plots import draw_comparison
        >>> events = jetopt.read("examples/z_pole.hepmc3.gz", max_events=5)
        >>> result = jetopt.compare(jetopt.Thrust(), events, {"cpu": {}}, sizes=[4, 8])
        >>> [panel.get_ylabel() for panel in draw_comparison(result).axes[::3]]
        ['events at the optimum', 'time to solution [s]']
    """
    rows = getattr(comparison, "attrs", {}).get("by_size")
    if not rows:
        raise InputError("Expected the result of jetopt.compare, whose `attrs` hold `by_size`.")
    styles = zip(itertools.cycle(COLOURS), itertools.cycle(MARKERS))
    with house_style():
        figure = require("matplotlib.figure", "plot").Figure((9.6, 7.4), layout="constrained")
        panels = dict(zip(PANELS, figure.subplots(2, 2, sharex=True).flat, strict=True))
        handles = []
        labels = []
        for name in dict.fromkeys(row["name"] for row in rows):
            own = [row for row in rows if row["name"] == name]
            if name == "random":
                style = {"color": UNCLUSTERED, "marker": ".", "linestyle": "--"}
            else:
                style = dict(zip(("color", "marker"), next(styles), strict=True))
            drawn = [_draw(axes, figure_name, own, style) for figure_name, axes in panels.items()]
            kind = own[0]["kind"]
            handles.append(drawn[0])
            labels.append(literal(name if kind == "cpu" else f"{name} ({kind})"))
        for figure_name, axes in panels.items():
            axes.set_ylabel(PANELS[figure_name])
            axes.xaxis.get_major_locator().set_params(integer=True)
            if axes.get_subplotspec().is_last_row():
                axes.set_xlabel("particles or clusters, N")
        panels["solved_share"].set_ylim(-0.05, 1.05)
        figure.legend(handles, labels, loc="outside upper center", ncols=LEGEND_COLUMNS)
    return figure


def _draw(axes: Any, name: str, rows: list[dict[str, Any]], style: dict[str, str]) -> Any:
    sizes, values, errors = (
        np.array([row[key] for row in rows], float) for key in ("particles", name, f"{name}_error")
    )
    shown = np.isfinite(values) & ((values > 0) | (name not in LOGARITHMIC))
    values = values[shown]
    errors = np.nan_to_num(errors[shown])
    below = errors
    if name in LOGARITHMIC and shown.any():
        axes.set_yscale("log")
        below = np.minimum(errors, 0.9 * values)  # On a log scale, a bar cannot reach zero.
    return axes.errorbar(
        sizes[shown], values, (below, errors), markersize=7, fillstyle="none", **style
    )
