"""Builds Awkward layouts from columns that are known to be valid, without Awkward's checks.

Those checks take longer than all the rest of a call on one event. Skipping them means setting
private attributes, so each shortcut is first compared with the constructor that it replaces. With
an Awkward that has other attributes, the constructors are used.
"""

from typing import Any

import awkward as ak
import numpy as np
from awkward.contents import ListOffsetArray, NumpyArray, RecordArray
from awkward.index import Index64

from jetopt_core.arrays import Indices

INT64 = np.dtype(np.int64)
PLAIN_TYPES = frozenset(map(np.dtype, (bool, np.int32, np.int64, np.float64)))

_BACKEND = NumpyArray(np.empty(0)).backend
_ATTRS = type(ak.Array(NumpyArray(np.empty(0))).attrs)
_blank = object.__new__


def numbers(data: Any) -> Any:
    """`NumpyArray(data)`."""
    return _plain_numbers(data) if _is_plain(data) else NumpyArray(data)


def _is_plain(data: Any) -> bool:
    return _shortcuts and type(data) is np.ndarray and data.dtype in PLAIN_TYPES and data.ndim > 0


def _plain_numbers(data: Any) -> Any:
    layout = _blank(NumpyArray)
    layout._data = data
    layout._parameters = None
    layout._backend = _BACKEND
    return layout


def lists(offsets: Indices, content: Any) -> Any:
    """`ListOffsetArray(Index64(offsets), content)`."""
    if not (_shortcuts and _is_plain_index(offsets)):
        return ListOffsetArray(Index64(offsets), content)
    index = _blank(Index64)
    index._nplike = _BACKEND.nplike
    index._metadata = None
    index._data = offsets
    layout = _blank(ListOffsetArray)
    layout._offsets = index
    layout._content = content
    layout._parameters = None
    layout._backend = _BACKEND
    return layout


def records(contents: list[Any], fields: list[str], length: int, name: str | None = None) -> Any:
    """`RecordArray(contents, fields, length)`, with a name. No content may be shorter."""
    parameters = {"__record__": name} if name else None
    if not _shortcuts:
        return RecordArray(contents, fields, length, parameters=parameters)
    layout = _blank(RecordArray)
    layout._contents = contents
    layout._fields = fields
    layout._length = length
    layout._length_generator = None
    layout._parameters = parameters
    layout._backend = _BACKEND
    return layout


def vectors(rows: Any, name: str, fields: list[str]) -> Any:
    """Records with a field for each column of a table."""
    # Iterating over the array itself would end in a slow IndexError.
    columns = map(rows.T.__getitem__, range(len(fields)))
    contents = list(map(_plain_numbers if _is_plain(rows) else NumpyArray, columns))
    return records(contents, list(fields), len(rows), name)


def first_record(layout: Any, behavior: Any, attrs: dict[str, Any]) -> Any:
    """The first of some unnamed records, as an `ak.Record`. `attrs` may be kept without a copy."""
    if not _shortcuts:
        return ak.Record(ak.record.Record(layout, 0), behavior=behavior, attrs=attrs)
    place = _blank(ak.record.Record)
    place._array = layout
    place._at = 0
    wrapped = _blank(_ATTRS)
    wrapped._data = attrs
    record = _blank(ak.Record)
    vars(record).update(_layout=place, _behavior=behavior, _attrs=wrapped)
    return record


def _is_plain_index(offsets: Any) -> bool:
    if type(offsets) is not np.ndarray or offsets.dtype != INT64:
        return False
    return offsets.strides == (offsets.itemsize,) and len(offsets) > 0


def _attributes_of_samples() -> list[dict[str, type]]:
    column = numbers(np.zeros(1))
    nested = lists(np.arange(2), column)
    record = first_record(records([column], ["x"], 1), {}, {})
    named = records([column], ["x"], 1, "Vector")
    samples = column, nested, nested.offsets, named, record, record.layout, record.attrs
    return [{name: type(value) for name, value in vars(one).items()} for one in samples]


_shortcuts = False
try:
    _constructed = _attributes_of_samples()
    _shortcuts = True
    _shortcuts = _attributes_of_samples() == _constructed
except (AttributeError, TypeError):
    _shortcuts = False
