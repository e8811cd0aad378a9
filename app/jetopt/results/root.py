"""ROOT: a TTree `events` with flat branches, and the header as the TObjString `jetopt`."""

import json
import uuid
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import awkward as ak
import pyarrow as pa
import uproot

from jetopt.results.arrow import from_arrow, to_arrow
from jetopt.results.flat import all_flat_types, flat_types, flattened, nested
from jetopt.results.header import Header, arrow_type
from jetopt.results.json_cells import from_json, to_json

TREE, KEY = "events", "jetopt"


def write(
    path: Path, batches: Iterable[pa.RecordBatch], header_so_far: Callable[[], Header]
) -> None:
    header = header_so_far()
    # Uproot's default UUID would put this machine's network address into the file.
    with path.open("w+b") as sink, uproot.recreate(sink, uuid_function=uuid.uuid4) as file:
        tree = None
        for batch in batches:
            branches = _branches(header, batch)
            if tree is None:
                kinds = {name: cells.type.content for name, cells in branches.items()}
                tree = file.mktree(TREE, kinds)
            tree.extend(branches)
        file[KEY] = header_so_far().as_json()


def read_header(path: Path) -> Header:
    with path.open("rb") as source, uproot.open(source) as file:
        return Header.from_json(str(file[KEY]) if KEY in file else "", path)


def read(path: Path, header: Header, names: list[str]) -> Iterator[pa.RecordBatch]:
    wanted = all_flat_types(header, names)
    with path.open("rb") as source, uproot.open(source, array_cache=None) as file:
        steps = file[TREE].iterate(filter_branch=lambda b: b.name in wanted, step_size="20 MB")
        for branches in steps:
            flat = {name: _as_arrow(branches[name], kind) for name, kind in wanted.items()}
            yield nested(header, names, flat)


def _branches(header: Header, batch: pa.RecordBatch) -> dict[str, ak.Array]:
    """Each column as Uproot takes it. It splits `jets` into `njets`, `jets_px` and so on."""
    flat = flattened(header, batch)
    branches: dict[str, ak.Array] = {}
    for name, described in header.columns.items():
        parts = {
            branch: _as_branch(flat[branch], kind)
            for branch, kind in flat_types(name, described).items()
        }
        # Separate branches that share a counter would fail in Uproot 5.7.1 and older.
        if name not in parts and all(part.ndim > 1 for part in parts.values()):
            parts = {name: ak.zip(dict(zip(described[0], parts.values(), strict=True)))}
        branches |= parts
    return branches


def _needs_json(described: Any) -> bool:
    """Uproot writes numbers, lists of numbers and text to a TTree, but no deeper types."""
    return isinstance(described, list) and (
        described[0] == "string" or not isinstance(described[0], str)
    )


def _as_branch(cells: pa.Array, described: Any) -> ak.Array:
    return ak.Array(from_arrow(to_json(cells) if _needs_json(described) else cells))


def _as_arrow(branch: ak.Array, described: Any) -> pa.Array:
    if _needs_json(described):
        return from_json([json.loads(text) for text in branch.tolist()], described)
    return to_arrow(branch.layout).cast(arrow_type(described))
