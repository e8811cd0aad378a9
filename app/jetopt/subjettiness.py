"""`nsubjettiness`: how many prongs a jet has, at the axes that minimise τ_N."""

import functools
from collections.abc import Iterable
from numbers import Integral
from typing import Any

import awkward as ak
import numpy as np

from jetopt.api import report_bad_events
from jetopt.inputs import InputEvents, as_input
from jetopt.outputs import as_output
from jetopt_backends.cpu.cones.limits import multi_jet
from jetopt_backends.cpu.slices import event_slices
from jetopt_core import Events, OptionError, TextColumn, UnsupportedError, XCone
from jetopt_plugins.dispatch.joining import joined
from jetopt_plugins.dispatch.result import (
    APPROXIMATE,
    EMPTY,
    INVALID,
    OPTIMAL,
    STATUSES,
    ListColumn,
    Result,
    reasons_column,
    spread,
)
from jetopt_plugins.dispatch.screening import screen
from jetopt_plugins.dispatch.workers import EventRange, in_parallel
from jetopt_plugins.options import convert, whole_number
from jetopt_plugins.registry import version_of

MAX_AXES = 1_000
RADII = 1e-5, 1e5  # The smallest and the largest allowed.


def nsubjettiness(
    constituents: Any,
    n: int | Iterable[int] = (1, 2, 3),
    beta: int = 1,
    radius: float = 0.8,
    *,
    max_nodes: int | None = None,
    strict: bool = False,
    workers: int = 1,
) -> Any:
    """The N-subjettiness of each jet, at the axes that are proven to minimise it.

    τ_N = Σ pT min ΔR^β / (R^β Σ pT). The sums run over a jet's constituents, pT is a constituent's
    transverse momentum, and ΔR is its distance in rapidity and azimuth from the nearest of N free
    axes. A small τ_N means that the jet has at most N prongs. It is always computed on `cpu`,
    whatever the profile.

    Args:
        constituents: One jet's particles, a list of jets, or `events * jets * particles` as
            FastJet's `constituents()` gives it. Particles take any form that `solve` takes.
        n: N, the number of axes, or several such numbers.
        beta: β, the exponent of ΔR: 1 or 2.
        radius: R, the jet radius in (y, φ) that τ is normalised to. It changes no axis.
        max_nodes: The most branch-and-bound nodes and simplex pivots that one search may use.
            The default budget ends a search within some seconds.
        strict: Raise at an invalid jet, instead of warning.
        workers: How many threads to use.

    Returns:
        A record for each jet, nested as the input is, with these fields.

        - `tau1`, `tau2`, …: τ_N for each N. It is 0 for a jet with N constituents or fewer.
        - `tau1_axes`, `tau2_axes`, …: the axes, as a list of `rapidity` and `phi` (in radians),
          ordered by the falling pT of their subjets.
        - `status`: `optimal` if every τ is proven to 10⁻⁹, and `approximate` if the budget ran
          out first. A jet with no pT is `empty`, and one with a NaN is `invalid`.
        - `reason`: why a jet is invalid.
        - `gap`: the most by which a true minimum can lie below the τ that is reported.

    Raises:
        OptionError: If a parameter is out of range.
        InputError: If the input is not jets of particles, or under `strict` if a jet is invalid.
        UnsupportedError: If a jet has too many constituents for so many axes.

    Examples:
        A jet with two prongs has τ₂ far below τ₁:

        >>> import jetopt
        >>> two_prongs = [[90, 0, 0], [10, 0.5, 0], [40, 20, 0]]
        >>> result = jetopt.nsubjettiness(two_prongs, n=(1, 2))
        >>> round(float(result.tau1), 4), round(float(result.tau2), 4), result.status
        (0.1834, 0.0043, 'optimal')
    """
    counts = _axis_counts(n)
    if isinstance(beta, bool) or beta not in (1, 2):
        raise OptionError(f"beta must be 1 or 2, not {beta!r}.")
    size: Any = convert("radius", radius, float)
    if not RADII[0] <= size <= RADII[1]:
        raise OptionError(f"radius must lie between {RADII[0]:g} and {RADII[1]:g}, not {radius!r}.")
    max_nodes = None if max_nodes is None else whole_number("max_nodes", max_nodes, 1)
    workers = whole_number("workers", workers, 1, 1024)

    jets, nesting = _flattened(constituents)
    if jets.events.largest > (limit := multi_jet(max(counts))):
        raise UnsupportedError(
            f"A jet has {jets.events.largest:,} constituents, and the limit is {limit:,} "
            f"for {max(counts)} axes."
        )
    parameters = {"n": counts, "beta": int(beta), "radius": size, "max_nodes": max_nodes}
    solve = functools.partial(_solve_in_slices, parameters)
    if workers == 1 or len(jets.events) < 2:
        result = solve((jets.events, 0))
    else:
        result = in_parallel(solve, jets.events, 0, workers, threads=True)
    report_bad_events(result, strict, stacklevel=3, noun="jet")
    versions = {package: version_of(package) for package in ("jetopt", "numpy", "numba")}
    facts = {"problem": "nsubjettiness", "parameters": parameters, "versions": versions}
    flat = as_output(_with_axis_records(result, counts), jets, facts)
    return flat if nesting is None else _nested_like(nesting, flat)


def _axis_counts(n: Any) -> list[int]:
    listed = [n] if isinstance(n, Integral | str) or not isinstance(n, Iterable) else list(n)
    if not listed:
        raise OptionError("n must hold at least one number of axes.")
    return list(dict.fromkeys(whole_number("n", count, 1, MAX_AXES) for count in listed))


def _flattened(constituents: Any) -> tuple[InputEvents, Any]:
    """All jets in one list, and the number in each event (None if there are no events)."""
    if isinstance(constituents, np.ndarray) and constituents.ndim == 4:
        constituents = ak.Array(constituents)
    elif isinstance(constituents, list | tuple) and _depth(constituents) > 3:
        jets = as_input([jet for event in constituents for jet in event])
        return jets, np.array([len(event) for event in constituents])
    if isinstance(constituents, ak.Array) and constituents.ndim - (not constituents.fields) == 3:
        return as_input(ak.flatten(constituents, axis=1)), ak.num(constituents, axis=1)
    return as_input(constituents), None


def _depth(item: Any) -> int:
    """How deeply the numbers are nested. A particle's object or record counts as one level."""
    if isinstance(item, list | tuple):
        return 1 + max(map(_depth, item), default=0)
    if isinstance(item, np.ndarray):
        return item.ndim + bool(item.dtype.names)
    if isinstance(item, ak.Array):
        return int(item.ndim + bool(item.fields))
    return 0 if np.isscalar(item) or item is None else 1


def _nested_like(counts: Any, flat: ak.Array) -> ak.Array:
    return ak.Array(ak.unflatten(flat, counts).layout, behavior=flat.behavior, attrs=flat.attrs)


def _solve_in_slices(parameters: dict[str, Any], part: EventRange) -> Result:
    jets = part[0]
    slices = list(event_slices(jets, lambda *ends: _solve(jets.slice(*ends), **parameters)))
    return joined(slices, len(slices))


def _solve(jets: Events, n: list[int], beta: int, radius: float, max_nodes: int | None) -> Result:
    from jetopt_backends.cpu.multijet.subjettiness import subjettiness

    screening = screen(XCone(1.0, 1), jets)  # Rapidities need energies, just as XCone does.
    usable = jets if screening.usable.all() else jets.keep_events(screening.usable)
    columns: Result = {}
    gap = np.zeros(len(usable))
    for count, found in zip(n, subjettiness(usable, n, beta, radius, max_nodes), strict=True):
        columns[f"tau{count}"] = found.tau
        columns[f"tau{count}_axes"] = ListColumn(found.axes, found.axis_offsets)
        gap = np.maximum(gap, found.gap)
    result = {name: spread(cells, screening.usable) for name, cells in columns.items()}
    gaps: Any = spread(gap, screening.usable)
    status = np.select([gaps == 0, gaps > 0], [OPTIMAL, APPROXIMATE], EMPTY)
    status[list(screening.invalid)] = INVALID
    reason = reasons_column(screening.invalid, len(jets))
    return {**result, "status": TextColumn(status, STATUSES), "reason": reason, "gap": gaps}


def _with_axis_records(result: Result, counts: list[int]) -> Result:
    for name in (f"tau{count}_axes" for count in counts):
        rapidity, phi = result[name].items.T
        records = {"rapidity": rapidity, "phi": phi}
        result[name] = ListColumn(ak.zip(records, highlevel=False), result[name].offsets)
    return result
