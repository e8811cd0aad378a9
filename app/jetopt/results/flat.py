"""Flat columns for the formats that have no records: `axis` becomes `axis_x`, `axis_y`, ..."""

from collections.abc import Mapping
from typing import Any

import pyarrow as pa

from jetopt.results.header import Header


def flat_types(name: str, described: Any) -> dict[str, Any]:
    """The flat columns that stand for one column, and their types."""
    if isinstance(described, dict):
        return {f"{name}_{field}": inner for field, inner in described.items()}
    if isinstance(described, list) and isinstance(described[0], dict):
        return {f"{name}_{field}": [inner] for field, inner in described[0].items()}
    return {name: described}


def all_flat_types(header: Header, names: list[str] | None = None) -> dict[str, Any]:
    groups = (flat_types(name, header.columns[name]) for name in names or header.columns)
    return {name: described for group in groups for name, described in group.items()}


def flattened(header: Header, batch: pa.RecordBatch) -> dict[str, pa.Array]:
    columns: dict[str, pa.Array] = {}
    for name, described in header.columns.items():
        cells = batch[name]
        names = list(flat_types(name, described))
        if isinstance(described, dict):
            parts = cells.flatten()
        elif names != [name]:
            parts = [pa.ListArray.from_arrays(cells.offsets, one) for one in cells.values.flatten()]
        else:
            parts = [cells]
        columns |= zip(names, parts, strict=True)
    return columns


def nested(header: Header, names: list[str], flat: Mapping[str, pa.Array]) -> pa.RecordBatch:
    columns = []
    for name in names:
        described = header.columns[name]
        parts = [flat[part] for part in flat_types(name, described)]
        if isinstance(described, dict):
            columns.append(pa.StructArray.from_arrays(parts, list(described)))
        elif isinstance(described, list) and isinstance(described[0], dict):
            records = pa.StructArray.from_arrays([p.values for p in parts], list(described[0]))
            columns.append(pa.ListArray.from_arrays(parts[0].offsets, records))
        else:
            columns.append(parts[0])
    return pa.record_batch(columns, schema=header.schema(names))
