"""Converts result columns between Awkward and Arrow. No value in them is ever missing."""

from typing import Any

import awkward as ak
import numpy as np
import pyarrow as pa

from jetopt.outputs import VECTORS
from jetopt_core.arrays import offsets_from


def to_arrow(layout: Any) -> pa.Array:
    """`ak.to_arrow` fails on strided columns, and packing them first takes longer than thrust."""
    if layout.is_record:
        return pa.StructArray.from_arrays(list(map(to_arrow, layout.contents)), layout.fields)
    if layout.is_indexed:
        return to_arrow(layout.content).take(layout.index.data)
    if layout.is_numpy and layout.data.ndim == 1:
        return pa.array(layout.data)
    lists = (layout.to_RegularArray() if layout.is_numpy else layout).to_ListOffsetArray64(True)
    offsets = pa.array(lists.offsets.data, pa.int32())
    if lists.parameter("__array__") == "string":
        letters = pa.py_buffer(lists.content.data)
        return pa.StringArray.from_buffers(lists.length, offsets.buffers()[1], letters)
    return pa.ListArray.from_arrays(offsets, to_arrow(lists.content))


def from_arrow(cells: pa.Array) -> Any:
    """`ak.from_arrow` makes every type optional, and needs pandas before Awkward 2.10."""
    if pa.types.is_struct(cells.type):
        fields = [field.name for field in cells.type]
        named = [{"__record__": name} for name, known in VECTORS.values() if known == fields]
        contents = list(map(from_arrow, cells.flatten()))
        return ak.contents.RecordArray(contents, fields, len(cells), parameters=dict(*named))
    if pa.types.is_nested(cells.type):
        lengths = cells.value_lengths().to_numpy()
        return _lists(lengths, from_arrow(cells.flatten()))
    if pa.types.is_string(cells.type):
        _, bounds, letters = cells.buffers()
        offsets = np.frombuffer(bounds, np.int32)[cells.offset :][: len(cells) + 1]
        used = np.frombuffer(letters, np.uint8)[offsets[0] : offsets[-1]]
        text = ak.contents.NumpyArray(used, parameters={"__array__": "char"})
        return _lists(np.diff(offsets), text).with_parameter("__array__", "string")
    return ak.contents.NumpyArray(cells.to_numpy(zero_copy_only=False))


def _lists(lengths: Any, content: Any) -> Any:
    """The offsets start at 0, since older Uproot writes a corrupt branch from any others."""
    return ak.contents.ListOffsetArray(ak.index.Index64(offsets_from(lengths)), content)
