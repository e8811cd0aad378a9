"""The task journal: an append-only JSON Lines file, flushed to disk record by record."""

import base64
import contextlib
import dataclasses
import hashlib
import json
import os
import sys
import zlib
from collections.abc import Iterator
from numbers import Real
from pathlib import Path
from types import MappingProxyType
from typing import IO, Any

import numpy as np

from jetopt_core import Device, InputError, OptionError, Samples, SolverError, TaskError
from jetopt_core.job import DeviceTask

FORMAT_VERSION = 1
HEADER = {"format": "jetopt-journal", "version": FORMAT_VERSION}
MAX_HEADER_BYTES = 4096
SEED_KEY = "seed"
SHOWN_KEY_LENGTH = 12

NOT_IN_DEVICE_KEY = MappingProxyType({"in_device_key": False})
"""The metadata of an option that cannot pick a device, and that older journals did not hash."""

NEEDED: dict[str, dict[str, type]] = {
    "seed": {"seed": int},
    "device": {"name": str},
    "submitted": {"task_id": str},
    "failed": {"reason": str},
}

Record = dict[str, Any]


class Journal:
    """Knows the latest record for each key. Several runs may share one file."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self._latest: dict[str, Record] = {}
        self._bytes_read = 0
        self._lines_read = 0

    def seed(self, drawn: int) -> int:
        """The seed that was recorded first, which is `drawn` in a new journal."""
        known = self.claim(SEED_KEY, state="seed", seed=drawn)
        return drawn if known is None else int(known["seed"])

    def pin_device(self, backend: str, options: Any, device: str) -> None:
        """Refuse if these options picked another device in an earlier run.

        An alias such as `qpu` may name another device tomorrow, and each task would be paid again.
        """
        fields = dataclasses.fields(options)
        ignored = {field.name for field in fields if not field.metadata.get("in_device_key", True)}
        chosen = {name: value for name, value in vars(options).items() if name not in ignored}
        known = self.claim(_digest([backend, chosen]), state="device", name=device)
        if known is not None and known["name"] != device:
            raise OptionError(
                f"The journal {self.path} holds tasks on {known['name']}, but the same options now "
                f"pick {device}. Name {known['name']} as the device, or use a new journal."
            )

    def lookup(self, key: str) -> Record | None:
        with self._locked():
            return self._latest.get(key)

    def claim(self, key: str, **fields: Any) -> Record | None:
        """The key's latest record. If it has none, atomically write these fields as its first."""
        with self._locked() as file:
            if key not in self._latest:
                _append(file, {"key": key, **fields})
            return self._latest.get(key)

    def record(self, key: str, **fields: Any) -> None:
        with self._locked() as file:
            _append(file, {"key": key, **fields})

    def samples_in(self, record: Record) -> Samples:
        """What `pack` stored in a finished task's record."""
        try:
            values = np.frombuffer(zlib.decompress(base64.b64decode(record["values"])), np.int8)
            return Samples(values.reshape(record["shape"]).copy(), record["info"])
        except (KeyError, TypeError, ValueError, zlib.error) as error:
            raise TaskError(
                f"its samples in {self.path} are damaged; delete the last line with key "
                f"{record['key'][:SHOWN_KEY_LENGTH]}"
            ) from error

    @contextlib.contextmanager
    def _locked(self) -> Iterator[IO[bytes]]:
        try:
            with self.path.open("a+b") as file:
                if sys.platform != "win32":
                    import fcntl

                    fcntl.flock(file, fcntl.LOCK_EX)
                self._catch_up(file)
                yield file
        except OSError as error:
            raise InputError(f"The journal {self.path} cannot be used: {error}") from error

    def _catch_up(self, file: IO[bytes]) -> None:
        file.seek(self._bytes_read)
        if self._bytes_read == 0:
            self._read_header(file)
        for line in file:
            if not line.endswith(b"\n") and _parse(line) is None:
                file.truncate(self._bytes_read)  # A kill left this last line unfinished.
                break
            self._lines_read += 1
            if line.strip():
                self._absorb(line)
            self._finish_line(file, line)

    def _read_header(self, file: IO[bytes]) -> None:
        line = file.readline(MAX_HEADER_BYTES)
        if not line.endswith(b"\n") and json.dumps(HEADER).encode().startswith(line):
            file.truncate(0)
            _append(file, HEADER)
            file.seek(0)
            line = file.readline()
        header = _parse(line) or {}
        if header.get("format") != HEADER["format"]:
            raise InputError(f"{self.path} is not a jetopt journal, and was left as it is.")
        if header.get("version") != FORMAT_VERSION:
            raise InputError(
                f"The journal {self.path} has version {header.get('version')!r}; "
                f"this jetopt reads {FORMAT_VERSION}."
            )
        self._lines_read = 1
        self._finish_line(file, line)

    def _finish_line(self, file: IO[bytes], line: bytes) -> None:
        self._bytes_read += len(line)
        if not line.endswith(b"\n"):  # An editor may drop the last line break.
            self._bytes_read += file.write(b"\n")

    def _absorb(self, line: bytes) -> None:
        record = _parse(line)
        if record is None or not _is_whole(record):
            raise InputError(f"The journal {self.path} is damaged at line {self._lines_read}.")
        if record["state"] == "refused":
            self._latest.pop(record["key"], None)
        else:
            self._latest[record["key"]] = record


def _parse(line: bytes) -> Record | None:
    try:
        record = json.loads(line)
    except ValueError:
        return None
    return record if isinstance(record, dict) else None


def _is_whole(record: Record) -> bool:
    needed = {"key": str, "state": str, **NEEDED.get(str(record.get("state")), {})}
    return all(isinstance(record.get(name), kind) for name, kind in needed.items())


def _append(file: IO[bytes], record: Record) -> None:
    file.write(json.dumps(record).encode() + b"\n")
    file.flush()
    os.fsync(file.fileno())


def task_key(device: Device[Any], task: DeviceTask) -> str:
    """A hash that is the same for the same work, in every process and release."""
    if not callable(fingerprint := getattr(task.program, "fingerprint", None)):
        raise SolverError(
            f"The journal cannot recognise a program of type {type(task.program).__name__}. Pass "
            "`job.sample` an object with `def fingerprint(self)`, which returns text that is the "
            "same for the same content, such as `hashlib.sha256(content).hexdigest()`."
        )
    submitted = [device.name, dict(device.settings()), fingerprint(), task.shots, task.seed]
    try:
        return _digest(submitted)
    except TypeError as error:
        raise SolverError(
            f"The journal cannot store a task of {device.name} ({error}). `fingerprint` must "
            "return text, `settings` only JSON values, and shots must be a Python int."
        ) from error


def _digest(content: object) -> str:
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def plain_info(samples: Samples) -> dict[str, float | str]:
    """The numbers and the text in a task's `info`."""
    return {
        name: value if isinstance(value, str) else float(value)
        for name, value in samples.info.items()
        if isinstance(value, Real | str)
    }


def pack(samples: Samples) -> Record:
    values = np.ascontiguousarray(samples.values, np.int8)
    return {
        "shape": values.shape,
        "values": base64.b64encode(zlib.compress(values.tobytes())).decode(),
        "info": plain_info(samples),
    }
