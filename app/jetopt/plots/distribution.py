"""The weighted distribution of one result column, beside a reference."""

import os
import re
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import awkward as ak
import numpy as np

from jetopt.plots.reference import Reference, read_reference
from jetopt.plots.style import COLOURS, house_style, literal
from jetopt.shapes.observables import OBSERVABLES
from jetopt_core import InputError, JetoptWarning, OptionError
from jetopt_core.arrays import Floats
from jetopt_core.errors import require, suggest

DEFAULT_BINS = 40
MAX_BINS = 10_000
LEGEND_ROOM = 0.1  # The share of the axis that is added above the highest bin.
LIST_ENTRY = re.compile(r"(.*)\[([0-9]{1,9})\]")


@dataclass(frozen=True, eq=False)
class Distribution:
    """What `draw_distribution` returns: the figure, and the numbers behind it.

    Attributes:
        figure: The Matplotlib figure. Save it with `figure.savefig(path)`.
        histogram: A `hist.Hist` of the summed event weights, before they are normalised.
        chi2: χ² against the reference, with both errors added in quadrature and no correlation
            between bins. It is None without a reference.
        compared_bins: How many bins went into `chi2`: those in which either side has an error.

    Examples:
        >>> import pathlib
        >>> import awkward as ak
        >>> from jetopt.plots import draw_distribution
        >>> table = pathlib.Path("measured.csv")
        >>> _ = table.write_text("low,high,density,error\\n0,0.5,1,0\\n0.5,1,1,0")
        >>> drawn = draw_distribution(ak.Array({"value": [0.2, 0.7, 0.8, 0.9]}), reference=table)
        >>> drawn.histogram.values().tolist(), round(drawn.chi2, 2), drawn.compared_bins
        ([1.0, 3.0], 1.33, 2)
    """

    figure: Any
    histogram: Any
    chi2: float | None = None
    compared_bins: int = 0


def draw_distribution(
    results: Any,
    column: str = "value",
    *,
    bins: int | None = None,
    range: tuple[float, float] | None = None,
    weight: int | None = 0,
    reference: str | os.PathLike[str] | None = None,
    label: str = "jetopt",
    reference_label: str = "reference",
    log: bool = False,
) -> Distribution:
    """Draw the normalised distribution 1/σ dσ/dx of a result column x, with statistical errors.

    σ is the sum of the event weights. Events outside the bins count towards it. Events whose value
    or weight is not finite do not, and a warning counts them.

    Args:
        results: An Awkward array from `solve`, `event_shapes` or `read_results`.
        column: A column with one number for each event, or an entry of a list such as
            `"fox_wolfram[2]"`.
        bins: The number of equal bins, 40 by default.
        range: The lowest and highest edge, in the column's unit. By default, all values fit.
        weight: Which of each event's `weights` to use, from 0. None counts each event once.
        reference: The path of a measured distribution to compare with: a text table with the
            columns `low` and `high` (the bin's edges), `density` and `error`. It sets the bins,
            and adds a ratio panel.
        label: The name of the results in the legend.
        reference_label: The name of the reference in the legend.
        log: Whether the vertical axis is logarithmic.

    Returns:
        A `Distribution`, with the figure, the histogram and χ².

    Raises:
        InputError: If there is nothing to draw, or the reference cannot be read.
        OptionError: If the column, weight, bins or range are wrong.
        MissingDependencyError: If the `plot` extra is not installed.

    Examples:
        >>> import jetopt
        >>> from jetopt.plots import draw_distribution
        >>> results = jetopt.thrust(jetopt.read("examples/z_pole.hepmc3.gz"))
        >>> drawn = draw_distribution(results, bins=5, range=(0.5, 1), log=True)
        >>> drawn.histogram.values().tolist()
        [0.0, 0.0, 17.0, 43.0, 240.0]
        >>> drawn.figure.savefig("thrust.png")
    """
    hist = require("hist", "plot")
    values = _values(results, column)
    weights = _weights(results, weight)
    known = np.isfinite(values) & np.isfinite(weights)
    if not weights[known].sum() > 0:
        raise InputError(f"No events with a {column} and a positive sum of weights to draw.")
    if left_out := len(known) - known.sum():
        message = f"{left_out:,} of {len(known):,} events have no {column} or weight: not drawn."
        warnings.warn(message, JetoptWarning, stacklevel=2)
    values = values[known]
    weights = weights[known]
    table = None if reference is None else read_reference(Path(reference))
    edges = _edges(values, bins, range, table)
    histogram = hist.Hist(hist.axis.Variable(edges, name=column), storage=hist.storage.Weight())
    # A pencil-like event has a thrust of 1 up to rounding, and belongs in the last bin.
    at_top = np.isclose(values, edges[-1], rtol=1e-12, atol=0) & (values >= edges[-1])
    histogram.fill(np.where(at_top, np.nextafter(edges[-1], -np.inf), values), weight=weights)
    scale = weights.sum() * np.diff(edges)
    density = histogram.values() / scale
    error = np.sqrt(histogram.variances()) / scale

    with house_style():
        figure = require("matplotlib.figure", "plot").Figure((6.4, 5.4), layout="constrained")
        heights = [1] if table is None else [3, 1]
        grid = figure.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)
        axes = grid[:, 0]
        style = {"yerr": error, "color": COLOURS[0], "flow": "none", "linewidth": 1.4}
        require("mplhep", "plot").histplot(density, edges, ax=axes[0], **style)
        keys = [(axes[0].plot([], [], color=COLOURS[0])[0], label)]
        chi2 = None
        compared = 0
        if table is not None:
            rows = np.searchsorted(edges, table.low)
            chi2, compared = _chi2(density[rows], error[rows], table)
            keys.append((_draw_reference(axes, density[rows], error[rows], table), reference_label))
        heading = None if chi2 is None else f"χ²/bins = {chi2:.1f}/{compared}"
        handles, names = zip(*keys, strict=True)
        axes[0].legend(handles, map(literal, names), title=heading, alignment="left")
        _label(axes, results, column, edges, log)
    return Distribution(figure, histogram, chi2, compared)


def split_entry(column: str) -> tuple[str, int | None]:
    """Split `fox_wolfram[2]` into the column's name and the index. A plain name has no index."""
    found = LIST_ENTRY.fullmatch(column)
    return (found[1], int(found[2])) if found else (column, None)


def _values(results: Any, column: str) -> Floats:
    if not isinstance(results, ak.Array):
        raise InputError("A distribution needs the results of many events, as an Awkward array.")
    numeric = [name for name in results.fields if _holds_numbers(results[name])]
    name, place = split_entry(column)
    is_list = name in results.fields and results[name].ndim == 2 and not results[name].fields
    if is_list and place is not None:
        entries = ak.firsts(results[name][:, place : place + 1])
        return _values(ak.Array({"entry": entries}), "entry")
    if column not in numeric:
        hint = f"Choose an entry, as in {name}[2]." if is_list else suggest(column, numeric)
        raise OptionError(f"No column {column!r} with one number for each event. {hint}")
    return np.asarray(ak.to_numpy(ak.fill_none(results[column], np.nan)), float)


def _holds_numbers(cells: ak.Array) -> bool:
    kind = cells.type.content
    return isinstance(kind.content if cells.layout.is_option else kind, ak.types.NumpyType)


def _weights(results: ak.Array, index: int | None) -> Floats:
    counts = ak.to_numpy(ak.num(results["weights"])) if "weights" in results.fields else np.zeros(1)
    if index is None or (index == 0 and not counts.any()):
        return np.ones(len(results))
    if not 0 <= index < counts.min():
        raise OptionError(
            f"There is no weight {index}: an event has only {counts.min():.0f}, numbered from 0."
        )
    return np.asarray(ak.to_numpy(results["weights"][:, index]), float)


def _edges(
    values: Floats, bins: int | None, span: tuple[float, float] | None, table: Reference | None
) -> Floats:
    if table is not None:
        if bins is not None or span is not None:
            raise OptionError("A reference sets the bins, so leave out the bins and the range.")
        return np.union1d(table.low, table.high)
    if bins is not None and not 1 <= bins <= MAX_BINS:
        raise OptionError(f"bins must be from 1 to {MAX_BINS:,}, not {bins}.")
    if span is not None and not -np.inf < span[0] < span[1] < np.inf:
        raise OptionError(f"The range must run from low to high, not {span[0]} to {span[1]}.")
    if span is None and np.isclose(values.min(), values.max(), rtol=1e-9, atol=0):
        half = 0.5 * abs(values[0]) or 0.5
        span = values[0] - half, values[0] + half
    low, high = span or (float(values.min()), float(values.max()))
    return np.linspace(low, high, (bins or DEFAULT_BINS) + 1)


def _chi2(density: Floats, error: Floats, table: Reference) -> tuple[float, int]:
    """χ² and its number of bins, with both errors in quadrature and no correlation of bins."""
    variance = error**2 + table.error**2
    used = variance > 0
    return float(((density - table.density)[used] ** 2 / variance[used]).sum()), int(used.sum())


def _draw_reference(axes: Any, density: Floats, error: Floats, table: Reference) -> Any:
    centres = (table.low + table.high) / 2
    widths = table.high - table.low
    dots = {"fmt": "o", "markersize": 3, "elinewidth": 1}
    scale = np.where(table.density > 0, table.density, np.nan)
    band = table.error / scale
    axes[1].bar(centres, 2 * band, widths, bottom=1 - band, color="0.85")
    axes[1].axhline(1, color="black", linewidth=0.8)
    ratio = density / scale
    axes[1].errorbar(centres, ratio, error / scale, widths / 2, color=COLOURS[0], **dots)
    reach = 1.15 * np.abs(ratio[np.isfinite(ratio)] - 1).max(initial=0.1)
    axes[1].set(ylim=(max(1 - reach, -0.1), 1 + reach), ylabel="ratio")
    return axes[0].errorbar(centres, table.density, table.error, color="black", **dots)


def _label(axes: Any, results: ak.Array, column: str, edges: Floats, log: bool) -> None:
    name = results.attrs.get("problem", column) if column == "value" else column
    name, place = split_entry(name)
    symbols = {observable.name: observable.symbol for observable in OBSERVABLES}
    symbol = symbols.get(name, "x") + ("" if place is None else f"_{place}")
    symbol = re.sub(r"_(\w+)", r"$_\\mathrm{\1}$", symbol)
    if column == "value" and name not in (*symbols, column):
        name = f"{name} value"
    axes[0].set(xlim=(edges[0], edges[-1]), ylabel=f"1/σ dσ/d{symbol}")
    axes[-1].set_xlabel(f"{literal(name.replace('_', ' '))}, {symbol}")
    if log:
        axes[0].set_yscale("log")
        axes[0].autoscale(axis="y")
    low, high = axes[0].get_ylim()
    top = high * (high / low) ** LEGEND_ROOM if log else high + (high - low) * LEGEND_ROOM
    axes[0].set_ylim(top=top)
    if results.attrs.get("kind") == "simulator":
        axes[0].set_title(literal(f"simulated on {results.attrs['device']}"), loc="right")
