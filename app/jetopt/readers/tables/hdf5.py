"""HDF5, through h5py: plain datasets, and the frames that pandas writes. Nothing is unpickled."""

import contextlib
import functools
import importlib
import posixpath
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from jetopt.readers.columns import spellings
from jetopt.readers.columns.units import unit_named
from jetopt.readers.faults import brief, listed
from jetopt.readers.tables.arrays import PICKLED, ArraySource, StoredArray
from jetopt.readers.tables.hdf5_pandas import FrameDataset, frame_parts, text_of
from jetopt.readers.tables.rows import BadColumns
from jetopt_core import InputError, MissingDependencyError
from jetopt_core.errors import install_command, require

h5py: Any = require("h5py", "hdf5")
NAME_ATTRIBUTES = ("columns", "column_names", "names", "features", "feature_names")
UNIT_ATTRIBUTES = ("units", "unit")


class Dataset(StoredArray):
    def __init__(self, dataset: Any):
        self._dataset = dataset
        self.shape = dataset.shape or ()
        self.dtype = dataset.dtype
        self.whole = self.length
        self.chunk_rows = dataset.chunks[0] if dataset.chunks else 1
        # PyTables stores a pickled object as a list of bytes.
        item = h5py.check_vlen_dtype(self.dtype)
        self.ragged = isinstance(item, np.dtype) and "PSEUDOATOM" not in dataset.attrs
        self._checked = False

    @functools.cached_property
    def unit(self) -> str | None:  # type: ignore[override]
        holders = (self._dataset, self._dataset.parent, self._dataset.file)
        stated = (one.attrs[key] for one in holders for key in UNIT_ATTRIBUTES if key in one.attrs)
        units = {unit_named(text_of(one)) for one in np.ravel(next(stated, []))} - {None, "rad"}
        if len(units) > 1:
            raise BadColumns(f"{self._dataset.name} has several units, which is not supported")
        return units.pop() if units else None

    def columns(self, name: str, alone: bool) -> dict[str, tuple[Any, ...]]:
        for key in NAME_ATTRIBUTES if len(self.shape) > 1 else ():
            names = [text_of(one) for one in np.ravel(self._dataset.attrs.get(key, []))]
            if len(names) == self.shape[-1] and spellings.has_momenta(names):
                prefix = "" if alone else f"{name}."
                return {prefix + one: ((..., at),) for at, one in enumerate(names)}
        return super().columns(name, alone)

    def rows(self, start: int, stop: int) -> Any:
        if not self._checked:
            self._require_readable()
            self._checked = True
        return self._dataset[start:stop]

    def _require_readable(self) -> None:
        dataset = self._dataset
        if "PSEUDOATOM" in dataset.attrs:
            raise BadColumns(PICKLED)
        if dataset.external or dataset.is_virtual:  # A missing one would be read as zeros.
            raise BadColumns(f"{dataset.name} is stored in other files. Give jetopt those instead")
        settings = dataset.id.get_create_plist()
        for code, _, _, name in map(settings.get_filter, range(settings.get_nfilters())):
            if not h5py.h5z.filter_avail(code):
                with contextlib.suppress(ImportError):
                    importlib.import_module("hdf5plugin")  # This registers Blosc, zstd and LZ4.
            if not h5py.h5z.filter_avail(code):
                raise MissingDependencyError(
                    f"{dataset.name} is compressed with {brief(text_of(name) or code)}, which h5py "
                    f"cannot unpack alone. hdf5plugin adds most filters: {install_command('hdf5')}"
                )


class FramePart(Dataset):
    """A dataset that holds some of the columns of a pandas frame."""

    def __init__(self, part: FrameDataset, prefix: str):
        super().__init__(part.dataset)
        self._part = part
        self._prefix = prefix
        self.shape = (
            self.shape if part.field is None else (self.length, *self.dtype[part.field].shape)
        )
        if part.field is not None:
            self.dtype = self.dtype[part.field].base
        if part.levels is not None:
            self.dtype = part.levels.dtype

    def columns(self, name: str, alone: bool) -> dict[str, tuple[Any, ...]]:
        if self._part.columns is None:
            return {name: ()}
        return {self._prefix + column: at for column, at in self._part.columns.items()}

    def rows(self, start: int, stop: int) -> Any:
        rows = super().rows(start, stop)
        if self._part.levels is not None:
            return self._part.levels[rows]
        return rows if self._part.field is None else rows[self._part.field]


class Hdf5Source(ArraySource):
    format = "HDF5"

    @contextlib.contextmanager
    def _opened(self) -> Iterator[dict[str, Dataset]]:
        with contextlib.ExitStack() as stack:
            source = self.file.local_path or stack.enter_context(self.file.open())
            group = stack.enter_context(h5py.File(source, "r", locking=False))
            datasets, frames = _contents(group)
            if (wanted := self.options.tree) is not None:
                folder = wanted.strip("/") + "/"
                groups = {posixpath.dirname(name) for name in datasets} | set(frames)
                datasets = {name: one for name, one in datasets.items() if name.startswith(folder)}
                frames = {name: one for name, one in frames.items() if f"{name}/" == folder}
                if not datasets and not frames:
                    raise InputError(
                        f"{self.file} has no group {wanted!r}. Choose with --tree (tree= in "
                        f"Python): {listed(sorted(groups - {''}))}."
                    )
            if not datasets and not frames:
                raise InputError(f"{self.file} has no particles: it holds no datasets.")
            # Drop the part of the path that all datasets share, which says nothing about them.
            homes = [*map(posixpath.dirname, datasets), *frames]
            common = len(posixpath.commonpath(homes))
            arrays = {name[common:].lstrip("/"): Dataset(one) for name, one in datasets.items()}
            for name, frame in frames.items():
                prefix = f"{name}/"[common:].lstrip("/")
                for part in frame_parts(frame):
                    key = prefix + posixpath.basename(part.dataset.name)
                    arrays[key] = FramePart(part, prefix)
            yield arrays


def _contents(root: Any) -> tuple[dict[str, Any], dict[str, Any]]:
    """The datasets and the pandas frames, by path. Links to other files are not followed."""
    found: dict[str, Any] = {}
    root.visititems(found.__setitem__)
    frames = {name: one for name, one in {"": root, **found}.items() if "pandas_type" in one.attrs}
    inside = tuple(f"{name}/".lstrip("/") for name in frames)
    # The file lists event_10 before event_2.
    names = sorted(found, key=lambda name: re.sub(r"\d+", lambda digits: digits[0].zfill(20), name))
    datasets = {
        name: found[name]
        for name in names
        if isinstance(found[name], h5py.Dataset) and not name.startswith(inside)
    }
    return datasets, frames
