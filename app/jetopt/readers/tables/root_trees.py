"""TTree and RNTuple, behind one small interface."""

import functools
import itertools
import re
from collections.abc import Sequence
from typing import Any

import uproot
import xxhash

STEP_BYTES = 1 << 20  # Of one branch, unpacked.
LIST_TYPE = re.compile(r"\[\d*\]|vector<|RVec<")


class TTree:
    def __init__(self, tree: Any):
        self.length = int(tree.num_entries)
        leaves = {key: branch for key, branch in tree.iteritems() if not branch.branches}
        self._branches = {_dotted(key): branch for key, branch in leaves.items()}

    @functools.cached_property
    def depths(self) -> dict[str, int]:
        return {name: _depth(branch) for name, branch in self._branches.items()}

    def edges(self, columns: Sequence[str]) -> list[int]:
        """Every entry at which a basket begins."""
        return sorted({int(at) for name in columns for at in self._branches[name].entry_offsets})

    def steps(self, column: str) -> list[int]:
        """Some of the edges, so that no basket is unpacked twice and memory stays flat."""
        edges = self.edges([column])
        size = max(1, self._branches[column].uncompressed_bytes)
        return edges[:: max(1, round(STEP_BYTES * (len(edges) - 1) / size))]

    def read(self, column: str, start: int, stop: int) -> Any:
        return self._branches[column].array(entry_start=start, entry_stop=stop)


class RNTuple:
    def __init__(self, ntuple: Any):
        self._ntuple, self.length = ntuple, int(ntuple.num_entries)
        # Not `keys()`: it takes time quadratic in the fields, of which NanoAOD has thousands.
        depths: dict[int, int] = {}
        self.depths: dict[str, int] = {}
        self._fields: dict[str, Any] = {}
        for field in ntuple.all_fields:
            record = field.record
            is_list = record.struct_role == uproot.const.RNTupleFieldRole.COLLECTION
            is_list &= not field.typename.startswith(("std::optional", "std::unique_ptr"))
            is_list |= bool(record.repetition)
            depths[field.field_id] = depths.get(record.parent_field_id, 0) + is_list
            if field.path:
                self._fields[field.path], self.depths[field.path] = field, depths[field.field_id]
            elif not field.in_variant:  # The items of a list, which may be lists in turn.
                named = field
                while not named.path:
                    named = named.parent
                self.depths[named.path] = depths[field.field_id]
        for name in self._fields:
            self.depths.pop(name.rpartition(".")[0], None)

    def edges(self, columns: Sequence[str]) -> list[int]:
        return [int(cluster.num_first_entry) for cluster in self._ntuple.cluster_summaries]

    def steps(self, column: str) -> list[int]:
        return self.edges([column])

    def read(self, column: str, start: int, stop: int) -> Any:
        field = self._fields[column]
        form = field.to_akform()[0].to_json()
        stored = [int(number) for number in re.findall(r'"column-(\d+)', form)]
        spans = itertools.pairwise([*self.edges([column]), self.length])
        for (low, high), cluster in zip(spans, self._ntuple.page_link_list, strict=True):
            if low < stop and high > start:
                for page in (p for at in stored if at < len(cluster) for p in cluster[at].pages):
                    self._verify(column, page)
        return field.array(entry_start=start, entry_stop=stop)

    def _verify(self, column: str, page: Any) -> None:
        """Uproot skips the checksum that follows a page, and Zstandard has none of its own."""
        if page.has_checksum:
            start, size = page.locator.offset, page.locator.num_bytes
            data = self._ntuple.file.source.chunk(start, start + size + 8).raw_data
            if xxhash.xxh3_64_intdigest(data[:size]) != int.from_bytes(data[size:], "little"):
                raise ValueError(f"a page of {column} fails its checksum")


def _dotted(key: str) -> str:
    """Jet/Jet.PT is Jet.PT, but event/px is event.px."""
    parts = key.split("/")
    kept = [
        part
        for part, child in itertools.pairwise(parts)
        if not child.startswith(part.rstrip(".") + ".")
    ]
    return ".".join([*kept, parts[-1]])


def _depth(branch: Any) -> int:
    try:
        return len(LIST_TYPE.findall(branch.typename))
    except Exception:  # A class that Uproot cannot interpret, and that we do not need.
        return 2
