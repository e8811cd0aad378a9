"""From result columns to an Awkward array, without copying them."""

import functools
from collections.abc import Mapping
from typing import Any

import awkward as ak
import numpy as np
from awkward.contents import IndexedArray, RecordArray
from awkward.index import Index64

from jetopt.inputs import InputEvents
from jetopt.layouts import first_record, lists, numbers, records, vectors
from jetopt.readers.vectors import behavior
from jetopt_core import TextColumn, VectorColumn
from jetopt_plugins.dispatch.result import ListColumn, Result

VECTORS = {3: ("Vector3D", ["x", "y", "z"]), 4: ("Momentum4D", ["px", "py", "pz", "E"])}


def as_array(result: Result, batch: InputEvents, attrs: Mapping[str, Any]) -> ak.Array:
    return ak.Array(_records(result, batch), behavior=behavior(), attrs=attrs)


def as_output(result: Result, batch: InputEvents, attrs: Mapping[str, Any]) -> Any:
    """One event in, one record out; otherwise an array."""
    if not batch.single:
        return as_array(result, batch, attrs)
    return first_record(_records(result, batch), behavior(), dict(attrs))


def _records(result: Result, batch: InputEvents) -> Any:
    if batch.masked is not None and "labels" in result:
        present, offsets = batch.masked
        labels = np.full(len(present), -1, np.int32)
        labels[present] = result["labels"].items
        result = {**result, "labels": ListColumn(labels, offsets)}
    layouts = dict(batch.carried)
    length = len(batch.events)
    build = records
    for name, cells in result.items():
        layouts[name] = _layout(cells)
        if len(cells) < length:  # A plugin's mistake, which Awkward's constructor reports.
            build = RecordArray
    return build(list(layouts.values()), list(layouts), length)


def _layout(column: Any) -> Any:
    if isinstance(column, TextColumn):
        if len(column.codes) == 1:
            return one_text(column.names[column.codes.item()])
        return IndexedArray(Index64(column.codes), _strings(column.names))
    if isinstance(column, ListColumn):
        return lists(column.offsets, _layout(column.items))
    if isinstance(column, VectorColumn):
        return vectors(column.rows, *VECTORS[column.rows.shape[1]])
    if not isinstance(column, np.ndarray):  # It is a layout already.
        return column
    return ak.from_numpy(column, highlevel=False) if column.dtype.kind == "U" else numbers(column)


@functools.lru_cache(maxsize=64)
def _strings(names: tuple[str, ...]) -> Any:
    return ak.from_iter([*names, ""], highlevel=False)  # The "" types an empty list as text.


@functools.lru_cache(maxsize=64)
def one_text(text: str) -> Any:
    """A column of one text. Layouts are immutable, so results can share it."""
    return IndexedArray(Index64(np.zeros(1, np.int64)), _strings((text,)))
