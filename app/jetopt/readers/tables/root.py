"""ROOT files, through Uproot: HepMC3, EDM4hep, Delphes, NanoAOD and flat ntuples."""

import contextlib
import itertools
from collections.abc import Generator, Iterator, Sequence
from typing import Any

import awkward as ak
import numpy as np
import uproot

from jetopt.readers.columns.schema import Schema
from jetopt.readers.faults import brief, holds_results, listed, truncated
from jetopt.readers.opening.input_file import InputFile
from jetopt.readers.opening.streams import require_uncompressed
from jetopt.readers.options import ReadOptions
from jetopt.readers.tables.root_trees import RNTuple, TTree
from jetopt.readers.tables.rows import BadColumns, ColumnValues, Rows, TooManyParticles
from jetopt.readers.tables.table_source import TableSource
from jetopt_core import InputError, JetoptError
from jetopt_core.events import MAX_PARTICLES

TREES: dict[str, type[TTree | RNTuple]] = {
    "TTree": TTree,
    "TNtuple": TTree,
    "TNtupleD": TTree,
    "ROOT::RNTuple": RNTuple,
}


class RootSource(TableSource):
    format = "ROOT"

    def __init__(self, file: InputFile, options: ReadOptions):
        super().__init__(file, options)
        require_uncompressed(file)
        self._held: TTree | RNTuple | None = None
        with self._faults_named(), self._opened() as directory:
            self._name, tree, schema = self._choose(directory)
            self._kind = type(tree)
            self._held = tree  # Opening is slow, so the samples share this.
            self.understood["tree"] = brief(self._name)
            self._prepare(schema, tree.length)
        self._held = None

    @contextlib.contextmanager
    def _opened(self) -> Iterator[Any]:
        # Plain reads: a memory map's pages would count towards the memory that a run uses.
        options = {"use_threads": False, "array_cache": None}
        with contextlib.ExitStack() as stack:
            stream = stack.enter_context(self.file.open())
            try:
                directory = stack.enter_context(uproot.open(stream, **options))
            except (JetoptError, MemoryError):
                raise
            except Exception as error:
                reason = "its directory is unreadable, as when a copy or the writing job broke off"
                raise truncated(self.file, 0, reason) from error
            yield directory

    def _choose(self, directory: Any) -> tuple[str, TTree | RNTuple, Schema]:
        classes = directory.classnames(cycle=False)
        names = [name for name, kind in classes.items() if kind in TREES]
        if not classes and directory.file.fEND > self.file.size:
            raise truncated(self.file, 0, "it is shorter than its header says")
        if not names:
            raise InputError(
                f"{self.file} has no particles: it holds no TTree or RNTuple. "
                f"Its objects are: {listed(classes)}."
            )
        if "jetopt" in classes and self.options.collection is None:
            raise holds_results(self.file)
        offer = "Choose with --tree (tree= in Python): "
        if (wanted := self.options.tree) is not None:
            if wanted.partition(";")[0] not in names or wanted not in directory:
                raise InputError(f"{self.file} has no tree {wanted!r}. {offer}{listed(names)}.")
            names = [wanted]
        trees = {name: TREES[classes[name.partition(";")[0]]](directory[name]) for name in names}
        schemas = {name: Schema(self.file, trees[name].depths, self.options) for name in names}
        collection = (self.options.collection or "").partition(",")[0].strip()
        fitting = [n for n, one in schemas.items() if one.full_name(collection) in one.collections]
        fitting = fitting or [name for name in names if schemas[name].choices()]
        if len(fitting) > 1:
            raise InputError(
                f"{self.file} has particles in several trees. {offer}{listed(fitting)}."
            )
        if not fitting and len(names) > 1:
            raise InputError(
                f"{self.file} has no particles that jetopt recognises in its trees: "
                f"{listed(names)}. --tree (tree= in Python) shows what one holds."
            )
        name = (fitting or names)[0]
        return name, trees[name], schemas[name]

    def _rows(
        self, columns: Sequence[str], start: int, stop: int | None, size: int
    ) -> Generator[Rows, None, None]:
        with contextlib.ExitStack() as stack:
            tree = self._held
            tree = tree or self._kind(stack.enter_context(self._opened())[self._name], columns)
            stop = tree.length if stop is None else min(stop, tree.length)

            def spans(edges: Sequence[int], low: int, high: int) -> Iterator[tuple[int, int]]:
                return itertools.pairwise([low, *(at for at in edges if low < at < high), high])

            def rows(low: int, high: int) -> Rows:
                if tree.fewest_values(columns[0], low, high) > MAX_PARTICLES * (high - low):
                    raise TooManyParticles
                arrays = {name: _column(name, tree.read(name, low, high)) for name in columns}
                for name, column in arrays.items():
                    if len(column) != high - low:
                        raise ValueError(f"{name} lacks entries")
                return Rows(low, arrays, high / tree.length)

            for low, high in spans(tree.steps(columns[0]), start, stop) if start < stop else ():
                try:
                    pieces: Any = [rows(low, high)]
                except Exception:  # Retry basket by basket, to save the events before the damage.
                    pieces = itertools.starmap(rows, spans(tree.edges(columns), low, high))
                yield from pieces


def _column(name: str, array: Any) -> ColumnValues:
    layout = array.layout
    offsets = None
    if layout.is_option and layout.purelist_depth > 1:
        layout = ak.fill_none(layout, [], axis=0, highlevel=False)
    if layout.purelist_depth > 1:
        if layout.is_numpy:
            layout = layout.to_RegularArray()
        lists = ak.to_packed(layout, highlevel=False) if not layout.is_list else layout
        lists = lists.to_ListOffsetArray64(True)
        offsets = lists.offsets.data
        if (offsets[1:] < offsets[:-1]).any() or offsets[-1] > lists.content.length:
            raise ValueError(f"the lists of {name} overlap")
        layout = lists.content[: offsets[-1]]
    if layout.purelist_depth > 1 or layout.fields:
        raise BadColumns(f"{name} does not hold one real number for each particle")
    values = layout.data if layout.is_numpy else ak.to_numpy(layout)
    if np.ma.isMaskedArray(values):
        return ColumnValues(np.ma.filled(values * 1.0, np.nan), offsets, np.ma.getmaskarray(values))
    return ColumnValues(values, offsets)
