"""From data frames and lists of Python objects to Awkward arrays."""

import functools
from collections.abc import Iterable, Mapping
from numbers import Number
from typing import Any

import awkward as ak
import numpy as np

from jetopt.inputs.awkward_arrays import EXPECTED
from jetopt.inputs.checks import check_index, check_one_event
from jetopt.readers.columns.fields import momentum_fields
from jetopt_core import InputError

NUMBERS = (float, int, np.generic, Number)  # The quickest to test come first.


def require_computed(data: Any) -> None:
    """A lazy collection may be far larger than memory, so it is the user's to compute."""
    if hasattr(type(data), "__dask_graph__"):
        raise InputError(
            f"This is a lazy Dask collection ({type(data).__module__.partition('.')[0]}). Pass "
            "its .compute(), a part at a time if it is large, or use `jetopt run --scheduler`."
        )
    if hasattr(type(data), "collect_schema") and hasattr(type(data), "collect"):
        raise InputError("This is a lazy data frame. Pass its .collect().")


def has_named_columns(data: Any) -> bool:
    """Whether it is a data frame, an Arrow table or a dict."""
    return isinstance(data, Mapping) or hasattr(data, "columns")


def is_plain(item: Any) -> bool:
    """Whether it is a row of numbers, or a table of them, with no names and nothing masked."""
    if isinstance(item, np.ndarray):
        simple = not item.dtype.names and not np.ma.isMaskedArray(item)
        return simple and item.ndim > 0 and (item.dtype != object or is_plain(item.tolist()))
    if type(item) is list and {float, int}.issuperset(map(type, item)):  # The commonest case.
        return True
    if not isinstance(item, list | tuple) or _names_momenta(item):
        return False
    return all(
        isinstance(part, (*NUMBERS, list, np.ndarray, ak.Array, str))
        or (isinstance(part, tuple) and not _names_momenta(part))
        for part in item
    )


def as_awkward(objects: Any) -> ak.Array:
    """From a data frame, or from a list of particles or of events."""
    try:
        if not isinstance(objects, list):
            return _frame(objects, in_list=False)
        if all(has_named_columns(one) and not isinstance(one, Mapping) for one in objects):
            frames = [_frame(one) for one in objects]
            return ak.unflatten(ak.concatenate(frames), list(map(len, frames)))
        return ak.Array([_unwrapped(item) for item in objects])
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(f"{EXPECTED}: {str(error).splitlines()[0]}") from error


def _frame(frame: Any, in_list: bool = True) -> ak.Array:
    names = getattr(frame, "column_names", getattr(frame, "columns", frame))
    array = ak.Array({name: _column(frame[name]) for name in names})
    if array.layout.minmax_depth[1] == 1:
        check_index(getattr(frame, "index", None))
        if in_list:
            check_one_event(array.layout)
    return array


def _column(values: Any) -> Any:
    """A series of numbers as a NumPy array, since Awkward would convert them one by one."""
    is_series = hasattr(values, "to_numpy") and not isinstance(values, ak.Array)
    if is_series and (numbers := np.asarray(values)).dtype.kind in "fiu":
        return values if np.isnan(numbers).any() else numbers  # Nulls must stay nulls.
    return values


def _unwrapped(item: Any) -> Any:
    """An event or a particle, in a form that `ak.Array` accepts."""
    if item is None or isinstance(item, (*NUMBERS, Mapping, ak.Array, ak.Record, str, bytes)):
        return item
    if isinstance(item, np.ndarray) and item.dtype != object:
        if np.ma.isMaskedArray(item):
            return item.tolist()
        # Vector's arrays would give objects.
        return ak.from_numpy(item.view(np.ndarray)) if item.dtype.names else item
    if isinstance(item, list | tuple | np.ndarray) and not _names_momenta(item):
        return [_unwrapped(part) for part in item]
    require_computed(item)
    if has_named_columns(item):
        return _frame(item)
    try:
        fields = _attributes(item.__class__, tuple(getattr(item, "__dict__", ())))
    except InputError:
        if isinstance(item, Iterable):
            return [_unwrapped(part) for part in item]
        raise
    values = ((name, getattr(item, name)) for name in fields)
    return {name: float(value() if callable(value) else value) for name, value in values}


@functools.lru_cache(maxsize=64)
def _attributes(kind: Any, own: tuple[str, ...]) -> list[str]:
    """The attributes that give the momentum of a Vector object, a PseudoJet or the like."""
    public = tuple(name for name in dict.fromkeys([*own, *dir(kind)]) if not name.startswith("_"))
    try:
        return [name for name, _ in momentum_fields(public).values()]
    except InputError as error:
        reason = str(error).partition(" They have")[0]
        raise InputError(f"{EXPECTED}, not a list of {kind.__name__}. {reason}") from None


def _names_momenta(item: Any) -> bool:
    """Whether it is a named tuple of momenta, whose numbers may be in any order."""
    try:
        return hasattr(item, "_fields") and bool(momentum_fields(tuple(item._fields)))
    except InputError:
        return False
