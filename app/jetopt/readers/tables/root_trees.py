"""TTree and RNTuple, behind one small interface."""

import functools
import itertools
import re
from collections.abc import Iterator, Sequence
from typing import Any

import uproot
import xxhash

from jetopt_core import JetoptError

STEP_BYTES = 1 << 20  # How many uncompressed bytes of one branch to read at a time.
LARGE_BYTES = 1 << 26  # A smaller branch cannot hold an event that is over the limit.
LIST_HEADER = 64  # An upper bound on the size of one list's header, counted in values.
VECTOR_TYPE = re.compile(r"LorentzVector|TVector3|Vector3D")
LIST_TYPE = re.compile(r"\[\d*\]|vector<|RVec<")


class TTree:
    """A TTree's columns. Given `wanted`, it looks up only those, which is quicker."""

    def __init__(self, tree: Any, wanted: Sequence[str] | None = None):
        self.length = int(tree.num_entries)
        self._branches: dict[str, Any] = {}
        # A branch of whole vector objects gives a column for each member.
        self._members: dict[str, tuple[str, ...]] = {}
        self._last_objects: tuple[tuple[Any, ...], Any] = ((), None)
        for key, branch in tree.iteritems():
            name = _dotted(key)
            if not branch.branches and (wanted is None or any(n.startswith(name) for n in wanted)):
                members = {f"{name}.{one}": tuple(one.split(".")) for one in _members(branch)}
                self._members |= members
                self._branches |= dict.fromkeys(members or [name], branch)

    @functools.cached_property
    def depths(self) -> dict[str, int]:
        return {name: _depth(branch) for name, branch in self._branches.items()}

    def edges(self, columns: Sequence[str]) -> list[int]:
        """Every entry at which a basket begins."""
        return sorted({int(at) for name in columns for at in self._branches[name].entry_offsets})

    def steps(self, column: str) -> list[int]:
        """Where to split the reading: at basket edges, about STEP_BYTES apart."""
        edges = self.edges([column])
        size = max(1, self._branches[column].uncompressed_bytes)
        return edges[:: max(1, round(STEP_BYTES * (len(edges) - 1) / size))]

    def fewest_values(self, column: str, start: int, stop: int) -> int:
        """How many numbers these entries hold at least, without unpacking any."""
        branch = self._branches[column]
        if branch.uncompressed_bytes < LARGE_BYTES or column in self._members:
            return 0
        with_keys = branch.num_baskets - len(branch.embedded_baskets)
        baskets = enumerate(itertools.pairwise(branch.entry_offsets[: with_keys + 1]))
        inside = (basket for basket, (low, high) in baskets if start <= low and high <= stop)
        item = 4 if re.search("float|32", branch.typename) else 8
        # In older Uproot, `basket_uncompressed_bytes` would unpack the basket.
        size = sum(branch.basket_key(basket).data_uncompressed_bytes for basket in inside)
        return int(size) // item - LIST_HEADER

    def read(self, column: str, start: int, stop: int) -> Any:
        branch = self._branches[column]
        if column not in self._members:
            return branch.array(entry_start=start, entry_stop=stop)
        if self._last_objects[0] != (key := (id(branch), start, stop)):
            self._last_objects = (key, branch.array(entry_start=start, entry_stop=stop))
        return self._last_objects[1][self._members[column]]


class RNTuple:
    """An RNTuple's columns. Given `wanted`, it looks up only those, which is quicker."""

    def __init__(self, ntuple: Any, wanted: Sequence[str] | None = None):
        self._ntuple = ntuple
        self.length = int(ntuple.num_entries)
        self._stored: dict[str, list[int]] = {}
        # Not `keys()`: it takes time quadratic in the fields, of which NanoAOD has thousands.
        fields = ntuple.all_fields
        if wanted is not None:
            fields = [field for field in fields if any(n.endswith(field.name) for n in wanted)]
        self._fields = {field.path: field for field in fields if field.path}

    @functools.cached_property
    def depths(self) -> dict[str, int]:
        by_id: dict[int, int] = {}
        depths: dict[str, int] = {}
        for field in self._ntuple.all_fields:
            record = field.record
            is_list = record.struct_role == uproot.const.RNTupleFieldRole.COLLECTION
            is_list &= not field.typename.startswith(("std::optional", "std::unique_ptr"))
            is_list |= bool(record.repetition)
            by_id[field.field_id] = by_id.get(record.parent_field_id, 0) + is_list
            if field.path or not getattr(field, "in_variant", False):  # Older Uproot lacks it.
                named = field
                while not named.path:  # The items of a list, which may be lists in turn.
                    named = named.parent
                depths[named.path] = by_id[field.field_id]
        for name in self._fields:
            depths.pop(name.rpartition(".")[0], None)
        return depths

    def edges(self, columns: Sequence[str]) -> list[int]:
        return [int(cluster.num_first_entry) for cluster in self._ntuple.cluster_summaries]

    def steps(self, column: str) -> list[int]:
        return self.edges([column])

    def fewest_values(self, column: str, start: int, stop: int) -> int:
        """How many numbers these entries hold at least, without unpacking any."""
        counts = (
            max((sum(abs(page.num_elements) for page in pages) for pages in stored), default=0)
            for low, high, stored in self._clusters(column)
            if start <= low and high <= stop
        )
        return sum(counts)

    def read(self, column: str, start: int, stop: int) -> Any:
        for low, high, stored in self._clusters(column):
            if low < stop and high > start:
                for page in itertools.chain(*stored):
                    self._verify(column, page)
        return self._fields[column].array(entry_start=start, entry_stop=stop)

    def _clusters(self, column: str) -> Iterator[tuple[int, int, list[Any]]]:
        """Each cluster's range of entries, and the pages of each stored column behind a field."""
        if column not in self._stored:
            form = self._fields[column].to_akform()[0].to_json()
            self._stored[column] = [int(number) for number in re.findall(r'"column-(\d+)', form)]
        spans = itertools.pairwise([*self.edges([column]), self.length])
        for (low, high), cluster in zip(spans, self._ntuple.page_link_list, strict=True):
            yield low, high, [cluster[at].pages for at in self._stored[column] if at < len(cluster)]

    def _verify(self, column: str, page: Any) -> None:
        """Check a page's checksum. Uproot skips it, and Zstandard has none of its own."""
        if page.has_checksum:
            start = page.locator.offset
            size = page.locator.num_bytes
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


def _members(branch: Any) -> list[str]:
    """The members, such as `fP.fX` and `fE`, of a branch of unsplit vector objects."""
    try:
        if not VECTOR_TYPE.search(branch.typename):
            return []
        members = branch.interpretation.awkward_form(branch.file).columns()
    except (JetoptError, MemoryError):
        raise
    except Exception:  # A class that Uproot cannot interpret.
        return []
    return [name for name in members if not re.search("@|fUniqueID|fBits", name)]


def _depth(branch: Any) -> int:
    try:
        return len(LIST_TYPE.findall(branch.typename))
    except Exception:  # A class that Uproot cannot interpret, and that we do not need.
        return 2
