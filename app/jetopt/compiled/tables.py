"""From the caller's arrays to a new float64 table, with a row for each component.

So each solver is compiled once, whatever the types and strides of the input, and may change the
table. Input that makes no table gives an empty one, for which the solvers answer NaN.
"""

from typing import Any

import numba
import numpy as np
from numba import literal_unroll, types
from numba.extending import overload, register_jitable

from jetopt_core.arrays import Floats
from jetopt_core.events import MAX_PARTICLES

FLOAT64 = np.dtype(np.float64)


def as_table(*columns: Any) -> Floats:
    for column in columns:
        if type(column) is not np.ndarray and np.ma.is_masked(column):
            return np.empty((len(columns), 0))
    try:
        table = np.array(columns)
    except (TypeError, ValueError):
        return np.empty((len(columns), 0))
    if table.dtype is FLOAT64 and table.ndim == 2:
        return table
    if table.ndim != 2 or table.dtype.kind not in "fiu":
        return np.empty((len(columns), 0))
    return table.astype(np.float64)


@overload(as_table)  # type: ignore[untyped-decorator]
def _as_table_when_compiled(*columns: Any) -> Any:
    for column in columns:
        item = getattr(column, "dtype", None) or getattr(column, "iterator_type", None)
        is_real = isinstance(getattr(item, "yield_type", item), types.Float | types.Integer)
        if not is_real or getattr(column, "ndim", 1) != 1:
            raise numba.TypingError(f"Expected a one-dimensional array of real numbers: {column}")

    def copied(*columns: Any) -> Floats:
        table = np.empty((len(columns), len(columns[0])))
        component = 0
        fits = True
        for column in literal_unroll(columns):
            fits &= _copy(column, table[component])
            component += 1  # noqa: SIM113  # Numba cannot enumerate an unrolled loop.
        return table if fits else np.empty((len(columns), 0))

    return copied


def _copy(column: Any, row: Floats) -> bool:
    if len(column) != len(row):
        return False
    for index in range(len(row)):
        row[index] = column[index]
    return True


def column_at(pointer: Any, count: int) -> Any:
    """The array behind a C pointer: empty if the pointer is null or the count is out of range."""
    is_sound = 0 <= count <= MAX_PARTICLES and numba.carray(pointer, 0).ctypes.data != 0
    return numba.carray(pointer, count if is_sound else 0)


def write_to(pointer: Any, values: tuple[float, ...]) -> None:
    place = column_at(pointer, len(values))
    for index in range(len(place)):
        place[index] = values[index]


for _helper in (_copy, column_at, write_to):
    register_jitable(_helper)
