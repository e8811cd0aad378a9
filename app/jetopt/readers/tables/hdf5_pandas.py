"""Where pandas keeps the columns of a frame in HDF5, in its `fixed` and `table` formats.

pandas pickles some of the names. They are picked out of the pickle's text, which is never run.
"""

import pickletools
from collections.abc import Iterator
from typing import Any, NamedTuple

from jetopt.readers.tables.rows import BadColumns


class FrameDataset(NamedTuple):
    """A dataset of a frame."""

    dataset: Any
    columns: dict[str, tuple[Any, ...]] | None  # Their indices in a row. None if they are unnamed.
    field: str | None = None  # The one field of the dataset that holds unnamed columns.
    levels: Any = None  # For a level of an index, the values that the dataset's codes stand for.


def frame_parts(frame: Any) -> list[FrameDataset]:
    kind = text_of(frame.attrs["pandas_type"])
    if kind == "frame":
        return [*_fixed_blocks(frame), *_fixed_index(frame)]
    if kind == "frame_table":
        return [_table(frame)]
    return []


def text_of(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)


def _fixed_blocks(frame: Any) -> Iterator[FrameDataset]:
    """The columns of each type are side by side in one block."""
    blocks = int(frame.attrs["nblocks"])
    for block in range(blocks):
        if text_of(frame.attrs.get(f"block{block}_items_variety", "regular")) != "regular":
            raise BadColumns("a pandas frame with several levels of column names is not read")
        items = frame[f"block{block}_items"][()]
        values = frame[f"block{block}_values"]
        if "shape" in values.attrs:  # What pandas writes for an array without rows.
            raise BadColumns("the pandas frame has no events")
        if blocks == 1 and items.dtype.kind in "iu":
            yield FrameDataset(values, None)
        elif values.ndim == 1:  # Text or other objects.
            yield FrameDataset(values, {text_of(name): () for name in items})
        else:
            yield FrameDataset(
                values, {text_of(name): ((..., at),) for at, name in enumerate(items)}
            )


def _fixed_index(frame: Any) -> Iterator[FrameDataset]:
    """An index counts as a column if it has a name."""
    if "axis1" in frame and (name := _index_name(frame["axis1"])):
        yield FrameDataset(frame["axis1"], {name: ()})
    for level in range(int(frame.attrs.get("axis1_nlevels", 0))):
        values = frame[f"axis1_level{level}"]
        if name := _index_name(values):
            yield FrameDataset(frame[f"axis1_label{level}"], {name: ()}, levels=values[()])


def _index_name(index: Any) -> str | None:
    name = text_of(index.attrs.get("name", "N."))
    return None if name == "N." else name  # A pickled None.


def _table(frame: Any) -> FrameDataset:
    """One compound dataset, with the index, a field for each block, and some single columns."""
    table = frame["table"]
    columns: dict[str, tuple[Any, ...]] = {}
    blocks = [field for field in table.dtype.names if field != "index"]
    for field in blocks:
        if not table.dtype[field].shape:
            columns[field] = (field,)
            continue
        names = _literals(table.attrs[f"{field}_kind"])
        if len(names) != table.dtype[field].shape[0]:
            raise BadColumns("a pandas frame whose column names are not plain text is not read")
        if len(blocks) == 1 and all(isinstance(name, int) for name in names):
            return FrameDataset(table, None, field)
        columns |= {str(name): (field, (..., at)) for at, name in enumerate(names)}
    notes = _literals(frame.attrs.get("info", b"N."))
    if "index_name" in notes[:-1] and (name := notes[notes.index("index_name") + 1]) is not None:
        columns.setdefault(str(name), ("index",))
    return FrameDataset(table, columns)


def _literals(pickled: bytes) -> list[Any]:
    """The texts, whole numbers and Nones of a pickle, in order."""
    found: list[Any] = []
    remembered: dict[Any, Any] = {}
    after_literal = False
    for operation, argument, _ in pickletools.genops(bytes(pickled)):
        name = operation.name
        if name.endswith("PUT") and after_literal:
            remembered[argument] = found[-1]
        elif name.endswith("GET") and argument in remembered:
            found.append(remembered[argument])
        after_literal = any(kind in name for kind in ("UNICODE", "STRING", "INT", "LONG", "NONE"))
        after_literal &= not name.endswith(("PUT", "GET"))
        if after_literal:
            found.append(argument)
    return found
