"""Converts an Awkward array into `Events`, and reads only the fields that are needed."""

import functools
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import awkward as ak
import numpy as np

from jetopt.coordinates import four_momenta
from jetopt.inputs.checks import check_column_order, check_one_event, check_statuses
from jetopt.readers.columns.fields import momentum_fields
from jetopt_core import Events, InputError
from jetopt_core.arrays import Floats, Indices, Mask, offsets_from

CARRIED_FIELDS = ("event_number", "weights")
FLOAT64 = np.dtype(np.float64)
EXPECTED = (
    "Expected an Awkward array of events * var * particle, a list of arrays, "
    "or one (N, 3) or (N, 4) array"
)


@dataclass(eq=False, slots=True)
class InputEvents:
    """Events, and what is needed to line a result up with the input they came from."""

    events: Events
    single: bool = False
    masked: tuple[Mask, Indices] | None = None  # Which particles exist, and the input's offsets.
    carried: Mapping[str, Any] = field(default_factory=dict)  # Awkward layouts, by field
    hadron_beams: bool = False


def from_awkward(array: ak.Array) -> InputEvents:
    hadron_beams = array.attrs.get("beams") == "hadron"
    layout = array.layout
    if not layout.backend.nplike.known_data:
        raise InputError(
            "This array has a type but no data, as dask-awkward passes while it plans. Give "
            "map_partitions a `meta`, or pass the collection's .compute()."
        )
    carried = {}
    if not layout.is_list and layout.fields:
        names = [name for name in CARRIED_FIELDS if name in layout.fields]
        carried = {name: _loaded(layout[name]) for name in names}
        if "particles" in layout.fields:
            layout = layout["particles"]
        if layout.purelist_depth == 1 and layout.minmax_depth[1] > 1:
            layout = _zipped(layout)
    leaf = _leaf(layout)
    depth = layout.purelist_depth - (0 if leaf.is_record or leaf.is_unknown else 1)
    if depth not in (1, 2):
        raise InputError(f"{EXPECTED}, not {array.type}.")
    if depth == 1:
        offsets = np.array([0, layout.length])
        particles = layout
        carried = {}
        check_one_event(layout)
    elif not layout.is_list:  # Masked events, which have no particles, or events of several types.
        offsets = offsets_from(ak.to_numpy(ak.fill_none(ak.num(layout, axis=1), 0)))
        particles = ak.flatten(layout, axis=1, highlevel=False)
    else:
        lists = layout.to_ListOffsetArray64(True)
        offsets = np.asarray(lists.offsets.data)
        particles = lists.content
        if particles.length != offsets[-1]:
            particles = particles[: offsets[-1]]
    columns, present = _columns(particles)
    check_statuses(particles)
    masked = None
    if present is not None:
        masked = (present, offsets)
        offsets = offsets_from(present)[offsets]
        columns = tuple(column[present] for column in columns)
    px, py, pz, energy = columns
    return InputEvents(
        Events(px, py, pz, energy, offsets), depth == 1, masked, carried, hadron_beams
    )


def _loaded(layout: Any) -> Any:
    """A virtual array, as coffea gives, reads a field from its file when first asked."""
    is_plain = layout.is_numpy and isinstance(layout.data, np.ndarray)
    return layout if is_plain else ak.materialize(layout, highlevel=False)


def _leaf(layout: Any) -> Any:
    """What the lists hold: records, numbers, or nothing, which has no type."""
    while hasattr(layout, "content") and not layout.is_record:
        layout = layout.contents[0] if layout.is_union else layout.content
    return layout


def _zipped(layout: Any) -> Any:
    """One record of lists for each event, as Uproot gives, becomes a list of records."""
    lists = tuple(name for name in layout.fields if layout[name].purelist_depth == 2)
    needed = [name for name, _ in momentum_fields(lists).values()]
    try:
        return ak.zip({name: layout[name] for name in needed}, highlevel=False)
    except ValueError as error:
        raise InputError(f"The lists {', '.join(needed)} differ in length.") from error


def _columns(particles: Any) -> tuple[tuple[Floats, ...], Mask | None]:
    """px, py, pz, E of a flat layout, and which particles exist if any are masked."""
    if particles.is_union:
        return _merged(particles)
    if _leaf(particles).is_unknown:
        return (np.zeros(particles.length),) * 4, np.zeros(particles.length, bool)
    if (plain := _plain_columns(particles)) is not None:
        return plain, None
    named = particles if particles.fields else _table_columns(particles)
    missing: list[Mask | None] = []

    def column(name: str, divisor: float) -> Floats:
        values = _loaded(named[name])
        values = values.data if values.is_numpy else _to_numpy(name, values)
        if values.dtype.kind not in "fiu" or values.ndim != 1:
            raise InputError(f"The field {name} must hold one real number for each particle.")
        missing.append(np.ma.getmaskarray(values) if np.ma.isMaskedArray(values) else None)
        values = values.astype(np.float64, copy=False)
        values = values if divisor == 1 else values / divisor
        return np.asarray(values if missing[-1] is None else values.filled(np.nan))

    fields = momentum_fields(tuple(particles.fields or named))
    columns = four_momenta({coordinate: column(*field) for coordinate, field in fields.items()})
    if not particles.fields:
        check_column_order(columns[: len(named)])
    # A particle that lacks only some of its numbers keeps its NaN, and its event is invalid.
    masks = [mask for mask in missing if mask is not None]
    return columns, ~np.logical_and.reduce(masks) if len(masks) == len(missing) else None


def _plain_columns(particles: Any) -> tuple[Floats, ...] | None:
    """A short cut for records of float64 in GeV, past Awkward's slow selection of fields."""
    if not (particles.is_record and (places := _places_in_gev(tuple(particles.fields)))):
        return None
    contents = particles.contents
    shape = (particles.length,)
    given = {}
    for coordinate, place in places:
        values = getattr(contents[place], "data", None)
        if type(values) is not np.ndarray or values.dtype is not FLOAT64 or values.shape != shape:
            return None
        given[coordinate] = values
    return four_momenta(given)


@functools.lru_cache(maxsize=256)
def _places_in_gev(fields: tuple[str, ...]) -> list[tuple[str, int]]:
    """Each coordinate with the index of its field, or nothing if any is in another unit."""
    found = momentum_fields(fields) if fields else {}
    if any(divisor != 1 for _, divisor in found.values()):
        return []
    return [(coordinate, fields.index(name)) for coordinate, (name, _) in found.items()]


def _merged(union: Any) -> tuple[tuple[Floats, ...], Mask | None]:
    """Collections with different fields were concatenated, and each keeps its own spelling."""
    merged = np.empty((4, union.length))
    present = np.ones(union.length, bool)
    for tag, content in enumerate(union.contents):
        places = np.flatnonzero(np.asarray(union.tags.data) == tag)
        columns, exists = _columns(content[np.asarray(union.index.data)[places]])
        merged[:, places] = columns
        present[places] = True if exists is None else exists
    return tuple(merged), None if present.all() else present


def _table_columns(rows: Any) -> dict[str, Any]:
    widths = set(ak.to_numpy(ak.drop_none(ak.num(rows, axis=1))).tolist()) or {4}
    if widths not in ({3}, {4}):
        found = " or ".join(map(str, sorted(widths)))
        raise InputError(f"Particles have {found} numbers; expected 3 or 4 each: px, py, pz, E.")
    return {name: rows[:, i] for i, name in enumerate(("px", "py", "pz", "E")[: widths.pop()])}


def _to_numpy(name: str, values: Any) -> Any:
    try:
        return ak.to_numpy(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"The field {name} must hold one real number a particle.") from error
