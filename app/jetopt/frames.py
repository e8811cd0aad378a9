"""`boost`: events as they are seen from another frame."""

import dataclasses
import warnings
from collections.abc import Mapping
from typing import Any, Literal, TypeAlias

import awkward as ak
import numpy as np
import vector

from jetopt.inputs import InputEvents, as_input
from jetopt.readers.columns import spellings
from jetopt.readers.vectors import behavior
from jetopt_backends.cpu.shapes.boost import boosted
from jetopt_core import Events, InputError, JetoptWarning, OptionError
from jetopt_core.arrays import Floats
from jetopt_plugins.dispatch.screening import NOT_FINITE
from jetopt_plugins.dispatch.screening_kernel import size_up

Frame: TypeAlias = Literal["rest"] | Floats
"""The word "rest", one four-vector (px, py, pz, E), or an array with one for each event."""

LARGEST_GAMMA = 1e6
"""A boost multiplies rounding errors by up to γ², so a larger γ would leave too few digits."""

NO_REST_FRAME = (
    f"the four-vector to boost to has no rest frame, or one with γ over {LARGEST_GAMMA:,.0f}"
)
NO_ENERGY = "a particle has E < |p|, and a boost needs energies"
EXPECTED = 'The frame must be "rest", a four-vector (px, py, pz, E), or one for each event'
INVARIANT_ROLES = ("pdg", "status", "charge")


def boost(events: Any, frame: Any, *, strict: bool = False) -> Any:
    """Lorentz-boost events into the rest frame of a four-vector. No rotation is applied.

    Args:
        events: Events in any form that `solve` takes. Particles that are given without an energy
            or a mass are massless.
        frame: The four-vector whose rest frame is wanted. "rest" stands for the sum of each
            event's own particles. Otherwise give one four-vector for all events, or an array with
            one for each. A four-vector is px, py, pz, E in that order and in any unit, or a record
            or a Vector object with an energy or a mass.
        strict: Raise at an event that cannot be boosted, instead of warning.

    Returns:
        An Awkward array of `Momentum4D` records with `px`, `py`, `pz` and `E`, in the order and
        with the nesting of the input. An Awkward input keeps its other fields, such as charges and
        event weights. An event cannot be boosted if a particle has E more than 1% below |p|, or if
        its frame is not timelike or has a Lorentz factor γ above 10⁶. Its momenta become NaN, so
        that later results call it `invalid`.

    Raises:
        OptionError: If `frame` is none of the above, or is one four-vector with no rest frame.
        InputError: If the events cannot be read, or under `strict` if one cannot be boosted.

    Examples:
        Two photons have equal energies in their own rest frame:

        >>> import jetopt
        >>> photons = [[0, 0, 8, 8], [0, 0, -2, 2]]
        >>> jetopt.boost(photons, "rest").pz.tolist()
        [4.0, -4.0]

        An observer who moves along −z at 0.6 c sees the first one blueshifted:

        >>> jetopt.boost(photons, (0, 0, -3, 5)).pz.tolist()
        [16.0, -1.0]
    """
    batch = as_input(events)
    moved, reasons = boost_events(batch.events, as_frame(frame))
    if reasons:
        first = min(reasons)
        message = f"Event {first} cannot be boosted: {reasons[first]}."
        if strict:
            raise InputError(message)
        message += f" The momenta of {len(reasons):,} of {len(moved):,} events are now NaN."
        warnings.warn(message, JetoptWarning, stacklevel=2)
    return _shaped_like_input(events, batch, moved)


def as_frame(frame: Any) -> Frame:
    """Check the `frame` that a user gave, and convert it to "rest" or an array."""
    if isinstance(frame, str):
        if frame != "rest":
            raise OptionError(f"{EXPECTED}, not {frame!r}.")
        return "rest"
    try:
        vectors = _four_vectors(frame)
    except (InputError, TypeError, ValueError) as error:
        raise OptionError(f"{EXPECTED}. {str(error).splitlines()[0]}") from error
    if vectors.ndim not in (1, 2) or vectors.shape[-1] != 4:
        raise OptionError(f"{EXPECTED}, not numbers of shape {vectors.shape}.")
    if vectors.ndim == 1 and np.isnan(_velocities(vectors)).any():
        raise OptionError(
            f"px, py, pz, E = {', '.join(f'{value:g}' for value in vectors)} has no rest frame "
            f"to boost to: E must be greater than |p|, and γ at most {LARGEST_GAMMA:,.0f}."
        )
    return vectors


def boost_events(events: Events, frame: Frame) -> tuple[Events, dict[int, str]]:
    """The boosted events, and for each one that could not be boosted, its index and the reason."""
    if isinstance(frame, str):
        vectors = _sums(events)
    elif frame.ndim == 1 or len(frame) == len(events):
        vectors = np.broadcast_to(frame, (len(events), 4))
    else:
        raise OptionError(f"There are {len(frame):,} frames for {len(events):,} events.")
    velocities = _velocities(vectors)
    size, short = size_up(*events.columns, events.offsets, 4)
    velocities[size == 0] = 0.0  # An empty event is the same in every frame.
    reasons: dict[int, str] = {}
    for reason, applies in (
        (NO_REST_FRAME, np.isnan(velocities[:, 0])),
        (NO_ENERGY, short > 0),
        (NOT_FINITE, ~np.isfinite(size)),
    ):
        reasons |= dict.fromkeys(np.flatnonzero(applies).tolist(), reason)
    velocities[list(reasons)] = np.nan
    return boosted(events, velocities), reasons


def _sums(events: Events) -> Floats:
    sums = np.zeros((len(events), 4))
    filled = events.counts > 0
    with np.errstate(all="ignore"):
        for component, column in enumerate(events.columns):
            sums[filled, component] = np.add.reduceat(column, events.offsets[:-1][filled])
    return sums


def _velocities(vectors: Floats) -> Floats:
    """p/E, in units of c. It is NaN for a four-vector without a rest frame."""
    energy = vectors[..., 3:]
    with np.errstate(all="ignore"):
        velocities = vectors[..., :3] / energy
        slow_enough = (velocities**2).sum(axis=-1, keepdims=True) <= 1 - LARGEST_GAMMA**-2
    return np.where(slow_enough & (energy > 0) & (energy < np.inf), velocities, np.nan)


def _four_vectors(frame: Any) -> Floats:
    """Plain numbers as they are. Named coordinates are read as the particles of one event are."""
    if _is_one_record(frame):
        return np.asarray(_four_vectors([frame])[0])
    if isinstance(frame, list | tuple) and any(map(_is_one_record, frame)):
        frame = ak.Array([_from_vector_object(one) for one in frame])
    if not _has_named_columns(frame):
        return np.array(frame, float)
    batch = as_input(frame)
    if not batch.single:
        raise ValueError("These are lists of vectors.")
    return np.stack(_padded_columns(batch, batch.events), axis=1)


def _is_one_record(value: Any) -> bool:
    if isinstance(value, Mapping):
        return all(map(np.isscalar, value.values()))
    return isinstance(value, ak.Record | vector.VectorObject)


def _from_vector_object(value: Any) -> Any:
    if not isinstance(value, vector.VectorObject):
        return value
    if not isinstance(value, vector.VectorObject4D):
        raise ValueError("This vector has no energy.")
    return {"px": value.x, "py": value.y, "pz": value.z, "E": value.t}


def _has_named_columns(table: Any) -> bool:
    if isinstance(table, ak.Array):
        return bool(table.fields)
    if isinstance(table, np.ndarray):
        return bool(table.dtype.names)
    return isinstance(table, Mapping) or hasattr(table, "columns")


def _padded_columns(batch: InputEvents, events: Events) -> list[Floats]:
    """The columns, with NaN in the places of the input's masked particles."""
    if batch.masked is None:
        return list(events.columns)
    present, _ = batch.masked
    columns = np.full((4, len(present)), np.nan)
    columns[:, present] = events.columns
    return list(columns)


def _shaped_like_input(given: Any, batch: InputEvents, moved: Events) -> Any:
    """The boosted momenta, nested as the input is and with its other fields."""
    if isinstance(given, ak.Record):
        at = given.layout.at
        one = ak.Array(given.layout.array[at : at + 1], attrs=given.attrs)
        return _shaped_like_input(one, dataclasses.replace(batch, single=False), moved)[0]
    columns = dict(zip(("px", "py", "pz", "E"), _padded_columns(batch, moved), strict=True))
    particles = ak.zip(columns, with_name="Momentum4D", behavior=behavior())
    offsets = moved.offsets
    if batch.masked is not None:
        present, offsets = batch.masked
        particles = ak.mask(particles, present)
    if not batch.single:
        particles = ak.unflatten(particles, np.diff(offsets))
    if not isinstance(given, ak.Array):
        return particles

    source = given["particles"] if "particles" in given.fields else given
    others = {name: source[name] for name in source.fields if not _is_coordinate(name)}
    if source.ndim == particles.ndim:
        for name, values in others.items():
            particles = ak.with_field(particles, values, name)
        others = {}
    if source is not given:
        others |= {name: given[name] for name in given.fields if name != "particles"}
    if given.ndim < particles.ndim:  # A record for each event.
        particles = ak.zip({"particles": particles, **others}, depth_limit=1)
    return ak.Array(particles, behavior=behavior(), attrs=given.attrs)


def _is_coordinate(field: str) -> bool:
    return spellings.ROLES.get(spellings.plain(field)) not in (None, *INVARIANT_ROLES)
