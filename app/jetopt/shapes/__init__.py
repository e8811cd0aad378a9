"""`event_shapes`: thrust and its companions."""

import warnings
from collections.abc import Iterable
from typing import Any

import numpy as np

from jetopt.api import report_bad_events
from jetopt.inputs import as_input
from jetopt.outputs import as_output
from jetopt.shapes.batch import exact_session
from jetopt.shapes.columns import shape_columns
from jetopt.shapes.observables import Undefined, choose
from jetopt_core import InputError, JetoptWarning, TextColumn, Thrust
from jetopt_plugins.dispatch.result import Result
from jetopt_plugins.dispatch.workers import EventRange, in_parallel


def event_shapes(
    events: Any,
    *,
    strict: bool = False,
    workers: int = 1,
    observables: str | Iterable[str] = "default",
) -> Any:
    """Exact event shapes, always computed on `cpu`, whatever the profile.

    Args:
        events: As for `solve`: an Awkward array of particle records, a list of arrays, or one
            (N, 3) or (N, 4) array of px, py, pz, E. Shapes have no unit, so any will do.
        strict: Raise, where an invalid event or an undefined shape would give a warning.
        workers: How many threads share the events.
        observables: A name or a list of names; only those are computed. "default" stands for
            `thrust`, `major`, `minor`, `oblateness`, `thrust_axis`, `major_axis`, `minor_axis`,
            `heavy_mass2`, `light_mass2`, `total_broadening` and `wide_broadening`. "all" adds
            `sphericity`, `aplanarity`, `c_parameter`, `d_parameter`, `transverse_sphericity`,
            `fox_wolfram` (l = 0 to 4), `spherocity`, `acoplanarity` and `triplicity`.

    Returns:
        A record for each event, with the observables in the order above, `status` and `reason`.
        A shape that an event does not have is NaN, and `reason` says why: the masses need
        energies, the transverse shapes need transverse momentum, and `acoplanarity` takes up to
        20,000 particles. The status is `approximate` where triplicity could not be proven.

    Raises:
        OptionError: An observable is unknown, or `workers` is not a positive whole number.
        InputError: The events cannot be understood; with `strict`, one lacks a shape.

    >>> import jetopt
    >>> event = [[0, 0, 8], [3, 0, -4], [-3, 0, -4]]
    >>> shapes = jetopt.event_shapes(event)
    >>> [round(float(shapes[name]), 4) for name in ("thrust", "major", "minor", "heavy_mass2")]
    [0.8889, 0.3333, 0.0, 0.1111]
    >>> round(float(jetopt.event_shapes(event, observables=["c_parameter"]).c_parameter), 4)
    0.48
    """
    chosen = choose(observables)
    session = exact_session(workers)
    workers = session.backend.settings.common.workers
    batch = as_input(events)

    def measure(part: EventRange) -> Result:
        return shape_columns(part[0], chosen)

    if workers == 1 or len(batch.events) < 2:
        result = measure((batch.events, 0))
    else:
        result = in_parallel(measure, batch.events, 0, workers, threads=True)
    report_bad_events(result, strict, stacklevel=3)
    for undefined in dict.fromkeys(observable.undefined for observable in chosen):
        if undefined is not None:
            _report(undefined, result["reason"], strict)
    names = [observable.name for observable in chosen]
    return as_output(result, batch, {**session.provenance(Thrust()), "observables": names})


def _report(undefined: Undefined, reasons: TextColumn, strict: bool) -> None:
    """Warn once, or raise, about the events that lack some shapes for this reason."""
    if not (codes := [code for code, text in enumerate(reasons.names) if undefined.why in text]):
        return
    lacking = np.flatnonzero(np.isin(reasons.codes, codes))
    message = f"Event {lacking[0]} has no {undefined.what}: {undefined.why}."
    if strict:
        raise InputError(message)
    message += f" {len(lacking)} of {len(reasons)} events have none; their other shapes are right."
    warnings.warn(message, JetoptWarning, stacklevel=3)
