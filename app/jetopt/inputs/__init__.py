"""Converts the arrays, lists and tables that users pass into `Events`."""

import dataclasses
import os
from collections.abc import Iterable
from typing import Any

import awkward as ak
import numpy as np

from jetopt.inputs.awkward_arrays import EXPECTED, FLOAT64, InputEvents, from_awkward
from jetopt.inputs.checks import check_column_order, check_table_order
from jetopt.inputs.objects import as_awkward, has_named_columns, is_plain, require_computed
from jetopt_core import Events, InputError

__all__ = ["InputEvents", "as_input"]


def as_input(data: Any) -> InputEvents:
    """One event or many, in any of the forms that `solve` takes. Raises InputError."""
    if type(data) is np.ndarray and data.ndim == 2 and data.dtype == FLOAT64:  # The commonest case.
        events = Events.from_arrays((data,))
        check_table_order(data)
        return InputEvents(events, single=True)
    if isinstance(data, ak.Array):
        return from_awkward(data)
    if isinstance(data, ak.Record):
        layout = data.layout
        one = ak.Array(layout.array[layout.at : layout.at + 1], attrs=data.attrs)
        return dataclasses.replace(from_awkward(one), single=True)
    if isinstance(data, str | bytes | os.PathLike):
        raise InputError(f"{EXPECTED}, not a file name. Use jetopt.read({data!r}) first.")
    if isinstance(data, np.ndarray) and data.dtype != object:
        if data.dtype.names or np.ma.isMaskedArray(data):
            return from_awkward(ak.from_numpy(data, regulararray=True))
        return _from_tables(data, single=data.ndim != 3)
    require_computed(data)
    if has_named_columns(data):
        return from_awkward(as_awkward(data))
    if not isinstance(data, Iterable):
        raise InputError(f"{EXPECTED}, not {type(data).__name__}.")
    items = list(data)
    if all(map(is_plain, items)):
        return _from_tables(items, any(len(item) and np.isscalar(item[0]) for item in items[:1]))
    return from_awkward(as_awkward(items))


def _from_tables(data: Any, single: bool) -> InputEvents:
    """From rows of three or four numbers."""
    tables = [data] if single else data
    events = Events.from_arrays(tables)
    check_column_order(events.columns[: next((len(one[0]) for one in tables if len(one)), 0)])
    return InputEvents(events, single)
