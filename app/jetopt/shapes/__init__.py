"""`event_shapes`: thrust, sphericity, the C parameter and the other event shapes."""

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
    """Compute event shapes: numbers that describe how an event's momentum is spread in direction.

    A shape that is a maximum or a minimum is found exactly, with no grid or seeds. Shapes are
    always computed on `cpu`, whatever the profile. Below, p is a particle's momentum, n a unit
    vector, and Σ a sum over the particles. The default observables are:

    - `thrust`, `thrust_axis`: the maximum of Σ|n·p| / Σ|p|, and the n that gives it.
    - `major`, `major_axis`: the same maximum over n normal to the thrust axis.
    - `minor`, `minor_axis`: the same sum along the normal to both axes.
    - `oblateness`: major − minor.
    - `heavy_mass2`, `light_mass2`: the larger and the smaller squared mass of the two thrust
      hemispheres, over the event's energy squared.
    - `total_broadening`, `wide_broadening`: the sum and the larger of the two hemispheres'
      Σ|p × n| / 2Σ|p|, where n is the thrust axis and the lower sum covers the whole event.

    The further observables are defined on the manual's page "Event shapes":

    - `sphericity`, `aplanarity`, `c_parameter`, `d_parameter` and `transverse_sphericity`, from
      the eigenvalues of a momentum tensor.
    - `fox_wolfram`: the list of Fox-Wolfram moments H₀ to H₄.
    - `spherocity`, `acoplanarity` and `triplicity`, each an extremum over axes.

    Args:
        events: Events in any form that `solve` takes. Shapes have no unit, so the momenta may
            have any.
        strict: Raise at an invalid event or an undefined shape, instead of warning.
        workers: How many threads share the events.
        observables: The name of an observable, or a list of names. Only those are computed.
            "default" stands for the first list above, and "all" for both.

    Returns:
        A record for each event, with the chosen observables, `status` and `reason`. A shape that
        an event does not have is NaN, and `reason` says why: the masses need energies, the
        transverse shapes need transverse momentum, and `acoplanarity` takes up to 20,000
        particles. The status is `approximate` where triplicity could not be proven.

    Raises:
        OptionError: If an observable is unknown, or `workers` is not a positive whole number.
        InputError: If the events cannot be read, or under `strict` if one lacks a shape.

    Examples:
        An event with three particles lies in a plane, so its minor is 0:

        >>> import jetopt
        >>> event = [[0, 0, 8], [3, 0, -4], [-3, 0, -4]]
        >>> shapes = jetopt.event_shapes(event)
        >>> [round(float(shapes[name]), 4) for name in ("thrust", "major", "minor", "heavy_mass2")]
        [0.8889, 0.3333, 0.0, 0.1111]
        >>> round(float(jetopt.event_shapes(event, observables="c_parameter").c_parameter), 4)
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
