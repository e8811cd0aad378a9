"""Keeps compiled kernels on disk, in place of Numba's own cache.

Numba's cache notices a change only in the kernel's own file, and raises an error when it cannot be
read or written. Here, one file holds one kernel for one set of argument types on one platform. It
starts with a checksum over the machine code and all that the code was made from. A file that does
not match, whether it is stale or damaged, is compiled again and replaced in one step.
"""

import contextlib
import hashlib
import importlib
import os
import pickle
import secrets
import sys
import time
from pathlib import Path
from typing import Any

import llvmlite
import numba
import numpy as np
from numba.core import serialize, sigutils
from numba.core.caching import NullCache
from numba.core.compiler import CompileResult
from numba.core.runtime import rtsys
from numba.misc.appdirs import AppDirs

from jetopt_core.compile_notice import announce_compiling
from jetopt_core.compiled.dependencies import dependency_digest, digest

SUFFIX = ".kernel"
CHECKSUM_BYTES = hashlib.sha256().digest_size
DAY = 24 * 3600
KEPT_UNUSED_FOR = 30 * DAY
SETTINGS_THAT_CHANGE_CODE = (
    "BOUNDSCHECK",
    "DEBUGINFO_DEFAULT",
    "LOOP_VECTORIZE",
    "OPT",
    "SLP_VECTORIZE",
    "USING_SVML",
)


class KernelCache(NullCache):  # type: ignore[misc]
    """The cache that Numba reads before it compiles a kernel, and writes afterwards.

    A broken cache must not end a run, so any exception here only means that the kernel is compiled.
    """

    def __init__(self, function: Any) -> None:
        self._function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        arguments = tuple(sigutils.normalize_signature(signature)[0])
        for folder in self._folders():
            with contextlib.suppress(Exception):
                if compiled := self._load(folder, arguments, context):
                    return compiled
        announce_compiling()
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        if compiled.library.has_dynamic_globals:  # Addresses are valid in this process only.
            return
        for folder in self._folders():
            with contextlib.suppress(Exception):
                self._save(folder, tuple(sigutils.normalize_signature(signature)[0]), compiled)
                return

    def _load(self, folder: Path, arguments: tuple[Any, ...], context: Any) -> Any:
        path = folder / self._file_name(arguments, context)
        stored = path.read_bytes()
        code = stored[CHECKSUM_BYTES:]
        if stored[:CHECKSUM_BYTES] != self._checksum(arguments, code):
            return None
        stored_arguments, parts = pickle.loads(code)
        if stored_arguments != arguments:  # A function's type, for one, differs between processes.
            return None
        with contextlib.suppress(OSError):
            if time.time() - path.stat().st_mtime > DAY:
                os.utime(path)  # Mark it as in use, for _remove_unused.
        _define_runtime_symbols(context)
        return CompileResult._rebuild(context, *parts)

    def _save(self, folder: Path, arguments: tuple[Any, ...], compiled: Any) -> None:
        folder.mkdir(parents=True, exist_ok=True)
        _remove_unused(folder)
        code = serialize.dumps((arguments, compiled._reduce()))
        partial = folder / f"partial-{secrets.token_hex(8)}{SUFFIX}"
        try:
            partial.write_bytes(self._checksum(arguments, code) + code)
            partial.replace(folder / self._file_name(arguments, compiled.target_context))
        finally:
            partial.unlink(missing_ok=True)

    def _checksum(self, arguments: tuple[Any, ...], code: bytes) -> bytes:
        return hashlib.sha256(dependency_digest(self._function, arguments).encode() + code).digest()

    def _file_name(self, arguments: tuple[Any, ...], context: Any) -> str:
        """Machines and environments that share a folder each get a file of their own."""
        processor = context.codegen().magic_tuple()  # It follows NUMBA_CPU_NAME and _FEATURES.
        versions = (sys.version, numba.__version__, llvmlite.__version__, np.__version__)
        settings = [getattr(numba.config, name, None) for name in SETTINGS_THAT_CHANGE_CODE]
        name = (self._function.__module__, self._function.__qualname__)
        variant = digest([name, list(map(str, arguments)), processor, versions, settings])
        module = Path(self._function.__code__.co_filename).stem
        return f"{module}.{self._function.__name__}.{variant}{SUFFIX}"

    def _folders(self) -> list[Path]:
        """Where Numba itself would cache, in order of preference."""
        source = Path(self._function.__code__.co_filename)
        if not os.path.isfile(source):  # noqa: PTH113  # It was typed in, or is in an archive.
            return []
        own_name = f"{source.parent.name}_{digest([str(source.parent)])}"
        user_cache = Path(AppDirs(appname="numba", appauthor=False).user_cache_dir, own_name)
        if numba.config.CACHE_DIR:
            return [Path(numba.config.CACHE_DIR, own_name), user_cache]
        return [source.parent / "__pycache__", user_cache]


def _define_runtime_symbols(context: Any) -> None:
    """Define what machine code may link to, without the seconds that loading the compiler takes."""
    rtsys.initialize(context)
    importlib.import_module("numba.cpython.hashing")


def _remove_unused(folder: Path) -> None:
    """Delete files unused for 30 days, such as those of a renamed kernel or an old Python."""
    for path in folder.glob(f"*{SUFFIX}"):
        with contextlib.suppress(OSError):
            if time.time() - path.stat().st_mtime > KEPT_UNUSED_FOR:
                path.unlink()
