"""Whole columns to JSON text and back. NaN is null, and an infinity is the text "Infinity"."""

import json
from collections.abc import Iterable, Sequence
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from jetopt.results.header import arrow_type

ROWS_AT_ONCE = 2_000
"""Text is several times larger than the numbers that it spells."""


def to_json(cells: pa.Array) -> pa.Array:
    kind = cells.type
    if pa.types.is_struct(kind):
        return json_objects(zip(kind.names, cells.flatten(), strict=True))
    if pa.types.is_list(kind):
        offsets = pc.subtract(cells.offsets, cells.offsets[0])
        items = pa.ListArray.from_arrays(offsets, to_json(cells.flatten()))
        return concatenated("[", pc.binary_join(items, ","), "]")
    if pa.types.is_string(kind):
        coded = cells.dictionary_encode()
        texts = [json.dumps(text) for text in coded.dictionary.to_pylist()]
        return pa.array(texts, pa.string()).take(coded.indices)
    texts = cells.cast(pa.string())
    if pa.types.is_floating(kind) and not pc.all(pc.is_finite(cells), min_count=0).as_py():
        infinities = pc.if_else(pc.greater(cells, 0), '"Infinity"', '"-Infinity"')
        texts = pc.if_else(pc.is_inf(cells), infinities, texts)
        return pc.if_else(pc.is_nan(cells), "null", texts)
    return texts


def json_objects(fields: Iterable[tuple[str, pa.Array]]) -> pa.Array:
    pieces: list[Any] = []
    for name, cells in fields:
        pieces += [("," if pieces else "{") + json.dumps(name) + ":", to_json(cells)]
    return concatenated(*pieces, "}")


def concatenated(*pieces: Any) -> pa.Array:
    return pc.binary_join_element_wise(*pieces, "")


def as_lines(rows: pa.Array, ending: str) -> pa.Buffer:
    whole = pa.ListArray.from_arrays([0, len(rows)], concatenated(rows, ending))
    return pc.binary_join(whole, "")[0].as_buffer()


def from_json(values: Sequence[Any], described: Any) -> pa.Array:
    """A column from values that `json.loads` gave."""
    if isinstance(described, dict):
        fields = [from_json([v[name] for v in values], inner) for name, inner in described.items()]
        return pa.StructArray.from_arrays(fields, list(described))
    if isinstance(described, list):
        offsets = pc.cumulative_sum(pa.array([0, *map(len, values)], pa.int32()))
        items = [item for value in values for item in value]
        return pa.ListArray.from_arrays(offsets, from_json(items, described[0]))
    kind = arrow_type(described)
    if pa.types.is_floating(kind):
        values = [float("nan" if value is None else value) for value in values]
    return pa.array(values, kind)
