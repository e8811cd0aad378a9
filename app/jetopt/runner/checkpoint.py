"""The folder OUT.checkpoint, which holds a run's provenance and chunks until OUT is complete."""

import contextlib
import errno
import json
import os
import re
import secrets
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from jetopt.results.header import is_intact, sealed
from jetopt.runner.chunks import ChunkStore
from jetopt.writing import appearing, naming_failures, protect
from jetopt_core import InputError, OptionError

FORMAT = "jetopt-checkpoint"
FORMAT_VERSION = 2
RECORD = "run.json"
LOCK = "lock"
CHUNKS_FOLDER = re.compile(r"parts-[0-9a-f]{16}")
LITTER = r"\.nfs\w+|\.DS_Store|\._.+"  # which file systems add by themselves
OWN_NAME = re.compile(rf"run\.json|lock|partial-\w{{16}}\.json|{CHUNKS_FOLDER.pattern}|{LITTER}")


class UnfinishedRun(NamedTuple):
    provenance: dict[str, Any]
    store: ChunkStore


class Checkpoint:
    def __init__(self, output: Path) -> None:
        self.output = output
        self.folder = output.with_name(f"{output.name}.checkpoint")

    @contextlib.contextmanager
    def held(self) -> Iterator[None]:
        """Lock the folder for one run. It is removed at the end, unless it holds a run.json."""
        try:
            self.folder.mkdir(exist_ok=True)
            names = [path.name for path in self.folder.iterdir()]
        except OSError as error:
            raise OptionError(f"{self.folder} cannot be made: {error.strerror}.") from error
        if not all(map(OWN_NAME.fullmatch, names)):
            raise OptionError(f"{self.folder} holds files that are not jetopt's. Move it away.")
        with naming_failures(self.folder / LOCK):
            lock = (self.folder / LOCK).open("ab")
        with lock:
            self._lock(lock.fileno())
            try:
                yield
            finally:
                if not (self.folder / RECORD).exists():
                    lock.close()
                    shutil.rmtree(self.folder, ignore_errors=True)

    def load(self) -> UnfinishedRun | None:
        if not (path := self.folder / RECORD).exists():
            return None
        try:
            record = json.loads(path.read_bytes())
            if record["format"] != FORMAT or record["version"] not in range(1, FORMAT_VERSION + 1):
                raise InputError(
                    f"{self.folder} has version {record['version']!r}; "
                    f"this jetopt reads up to {FORMAT_VERSION}."
                )
            provenance = dict(record["provenance"])
            name = record["parts"]
            sound = is_intact(record) and CHUNKS_FOLDER.fullmatch(name) is not None
        except InputError:
            raise
        except (ValueError, KeyError, TypeError):
            sound = False
        if not sound:
            raise InputError(f"{path} is damaged. Start again with --overwrite.")
        (self.folder / name).mkdir(exist_ok=True)
        for partial in (self.folder / name).glob("partial-*"):
            partial.unlink(missing_ok=True)
        return UnfinishedRun(provenance, ChunkStore(self.folder / name, durable=True))

    def start(self, provenance: dict[str, Any]) -> ChunkStore:
        self.discard()
        # A new name each time: a cluster's worker may still be writing chunks of an earlier run.
        folder = self.folder / f"parts-{secrets.token_hex(8)}"
        with naming_failures(folder):
            folder.mkdir()
        record = {"format": FORMAT, "version": FORMAT_VERSION, "parts": folder.name}
        with appearing(self.folder / RECORD) as partial:
            partial.write_text(
                json.dumps(sealed({**record, "provenance": provenance}), indent=1) + "\n"
            )
        return ChunkStore(folder, durable=True)

    def discard(self) -> None:
        # The record goes first, so that a kill cannot leave a record without its chunks.
        (self.folder / RECORD).unlink(missing_ok=True)
        for folder in self.folder.glob("parts-*"):
            shutil.rmtree(folder, ignore_errors=True)

    @contextlib.contextmanager
    def publishing(self, store: ChunkStore, replace: bool) -> Iterator[Path]:
        """A file to fill, which then becomes the output in one step."""
        whole = store.folder / f"partial-output{self.output.suffix}"
        with appearing(whole, known_as=self.output) as partial:
            yield partial
        if not replace:
            with contextlib.suppress(OSError):  # It exists, or this file system has no links.
                os.link(whole, self.output)
                whole.unlink()
                return
            if os.path.lexists(self.output):
                raise OptionError(f"{self.output} appeared during the run, and was not replaced.")
        protect(self.output)  # Another run may have begun a journal there meanwhile.
        with naming_failures(self.output):
            whole.replace(self.output)

    def _lock(self, descriptor: int) -> None:
        if sys.platform == "win32":
            return
        import fcntl

        try:  # Unlike flock, this lock is not passed on to forked workers.
            fcntl.lockf(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EACCES, errno.EAGAIN):  # Other errors mean no lock support.
                raise OptionError(f"Another run is writing {self.output}.") from error
