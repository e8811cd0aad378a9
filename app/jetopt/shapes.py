"""`event_shapes`: thrust, and the observables that are built on its axis."""

import functools
import warnings
from typing import Any

import numpy as np

from jetopt.api import report_bad_events
from jetopt.inputs import as_input
from jetopt.outputs import as_output
from jetopt_core import Events, InputError, JetoptWarning, TextColumn, Thrust, VectorColumn
from jetopt_plugins.dispatch.result import Result
from jetopt_plugins.dispatch.session import Session
from jetopt_plugins.dispatch.workers import EventRange, in_parallel
from jetopt_plugins.options import CommonOptions, build
from jetopt_plugins.registry import registry
from jetopt_plugins.settings import Settings

NO_ENERGY = "a particle has E < |p|, and hemisphere masses need energies"


def event_shapes(events: Any, *, strict: bool = False, workers: int = 1) -> Any:
    """Exact event shapes, always computed on `cpu`, whatever the profile.

    `events` is as for `solve`. Each record has `thrust`, `major`, `minor`, `oblateness`,
    `thrust_axis`, `major_axis`, `minor_axis`, `heavy_mass2`, `light_mass2` (over the visible energy
    squared), `total_broadening`, `wide_broadening`, `status` and `reason`. Only the masses use
    energies: where a particle has E < |p| they are NaN, with a reason and one warning.

    >>> import jetopt
    >>> shapes = jetopt.event_shapes([[0, 0, 8], [3, 0, -4], [-3, 0, -4]])
    >>> [round(float(shapes[name]), 4) for name in ("thrust", "major", "minor", "heavy_mass2")]
    [0.8889, 0.3333, 0.0, 0.1111]
    """
    session, batch = _exact_session(workers), as_input(events)
    workers = session.backend.settings.common.workers
    if workers == 1 or len(batch.events) < 2:
        result = _shapes((batch.events, 0))
    else:
        result = in_parallel(_shapes, batch.events, 0, workers, threads=True)
    lacking = np.flatnonzero(np.isnan(result["heavy_mass2"]) & ~np.isnan(result["thrust"]))
    report_bad_events(result, strict, stacklevel=3)
    if len(lacking):
        _report_missing_masses(result, lacking, strict)
    return as_output(result, batch, session.provenance(Thrust()))


def shape_columns(events: Events) -> Result:
    """The shapes of every event, NaN where there are none, with no status and no warning."""
    result = _shapes((events, 0))
    del result["status"], result["reason"]
    return result


def _exact_session(workers: int = 1) -> Session:
    """No profile is read, because its options could make the result approximate."""
    cpu = registry().backends.get("cpu")
    common = build(CommonOptions, {"workers": workers}, "event_shapes")
    return Session.open(Settings(cpu, cpu.options(), common, None, {}))


def _shapes(part: EventRange) -> Result:
    from jetopt_backends.cpu.shapes import measure, project
    from jetopt_plugins.dispatch.screening_kernel import ENERGY_SLACK

    events, session = part[0], _exact_session()
    thrust = session.run(Thrust(), events)
    # Major is the thrust of the event's projection onto the plane normal to the thrust axis.
    flat = np.zeros((3, len(events.px)))
    project(events.columns, events.offsets, thrust["axis"].rows, flat)
    in_plane = session.run(Thrust(), Events(flat[0], flat[1], flat[2], flat[2], events.offsets))

    blank = functools.partial(np.full, fill_value=np.nan)
    out = blank((len(events), 3)), blank((len(events), 3)), blank((6, len(events)))
    axes = thrust["axis"].rows, in_plane["axis"].rows
    measure(events.columns, events.offsets, thrust["labels"].items, axes, ENERGY_SLACK, out)
    major_axis, minor_axis, (major, minor, heavy, light, total, wide) = out
    return {
        "thrust": thrust["value"],
        "major": major,
        "minor": minor,
        "oblateness": major - minor,
        "thrust_axis": thrust["axis"],
        "major_axis": VectorColumn(major_axis),
        "minor_axis": VectorColumn(minor_axis),
        "heavy_mass2": heavy,
        "light_mass2": light,
        "total_broadening": total,
        "wide_broadening": wide,
        "status": thrust["status"],
        "reason": thrust["reason"],
    }


def _report_missing_masses(result: Result, lacking: Any, strict: bool) -> None:
    message = f"Event {lacking[0]} has no masses: {NO_ENERGY}."
    if strict:
        raise InputError(message)
    reasons = result["reason"]
    reasons.codes[lacking] = len(reasons.names)
    result["reason"] = TextColumn(reasons.codes, (*reasons.names, NO_ENERGY))
    message += f" {len(lacking)} of {len(reasons)} events have none; their other shapes are right."
    warnings.warn(message, JetoptWarning, stacklevel=3)
