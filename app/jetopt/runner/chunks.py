"""Solved chunks on disk: one Arrow file each, whose name gives its events and its checksum."""

import os
import re
import warnings
from collections import defaultdict
from dataclasses import dataclass, replace
from pathlib import Path

import pyarrow as pa
import xxhash

from jetopt.runner.refusals import count_retryable
from jetopt.writing import appearing, naming_failures
from jetopt_core import JetoptError, JetoptWarning

CHUNK_NAME = re.compile(r"(\d+)-(\d+)-(\d+)-(\d+)(?:-([0-9a-f]{16}))?\.arrow")
END_NAME = re.compile(r"(\d+)-(\d+)\.end")


class DamagedChunkError(JetoptError):
    """A saved chunk is not as it was written."""


@dataclass(frozen=True)
class SavedChunk:
    file: int  # the input's number
    start: int
    stop: int
    per_mille: int  # of the input had been read by then
    checksum: str | None = None  # Checkpoints of version 1 have none.

    @property
    def name(self) -> str:
        checksum = f"-{self.checksum}" if self.checksum else ""
        return f"{self.file}-{self.start}-{self.stop}-{self.per_mille}{checksum}.arrow"

    def checksum_of(self, content: bytes | memoryview) -> str:
        """It covers the chunk's place too, so that no other chunk can stand in for it."""
        checksum = xxhash.xxh3_64(f"{self.file}-{self.start}-{self.stop}".encode())
        checksum.update(content)
        return checksum.hexdigest()


@dataclass(frozen=True)
class ChunkStore:
    """A folder that any number of processes write to. `durable` chunks survive a power cut."""

    folder: Path
    durable: bool

    def write(self, chunk: SavedChunk, batch: pa.RecordBatch) -> SavedChunk:
        """Returns the chunk with its checksum."""
        sink = pa.BufferOutputStream()
        with pa.ipc.new_file(sink, batch.schema) as writer:
            writer.write_batch(batch)
        content = memoryview(sink.getvalue())
        chunk = replace(chunk, checksum=chunk.checksum_of(content))
        with appearing(self.folder / chunk.name, self.durable) as partial:
            partial.write_bytes(content)
        return chunk

    def read(self, chunk: SavedChunk) -> pa.RecordBatch:
        path = self.folder / chunk.name
        try:
            with pa.OSFile(os.fsencode(path)) as file:
                content = file.read_buffer()
            if chunk.checksum not in (None, chunk.checksum_of(memoryview(content))):
                raise ValueError("it does not match its checksum")
            batch = pa.ipc.open_file(content).get_batch(0)
            batch.validate(full=chunk.checksum is None)
            if len(batch) != chunk.stop - chunk.start:
                raise ValueError(f"it holds {len(batch):,} events")
        except MemoryError:
            raise
        except (pa.ArrowException, OSError, ValueError) as error:
            raise DamagedChunkError(f"{path} is damaged: {str(error).rstrip('.')}.") from error
        return batch

    def remove(self, chunk: SavedChunk) -> None:
        (self.folder / chunk.name).unlink(missing_ok=True)

    def listed(self) -> list[SavedChunk]:
        return [
            SavedChunk(int(match[1]), int(match[2]), int(match[3]), int(match[4]), match[5])
            for match in self._matches(CHUNK_NAME)
        ]

    def mark_end(self, file: int, events: int) -> None:
        """A text file's length is only known by reading it, which a resumed run should not do."""
        with naming_failures(mark := self.folder / f"{file}-{events}.end"):
            mark.touch()

    def ends(self) -> dict[int, int]:
        return {int(match[1]): int(match[2]) for match in self._matches(END_NAME)}

    def finished(self) -> defaultdict[int, list[SavedChunk]]:
        """For each input, in order, the chunks that need not be solved again."""
        kept: defaultdict[int, list[SavedChunk]] = defaultdict(list)
        damage = []
        for chunk in sorted(self.listed(), key=lambda chunk: (chunk.start, -chunk.stop)):
            earlier = kept[chunk.file]
            # Chunks overlap if a cluster's worker outlived a run that was resumed with other sizes.
            if earlier and earlier[-1].stop > chunk.start:
                continue
            try:
                if not count_retryable(self.read(chunk)):
                    earlier.append(chunk)
            except DamagedChunkError as error:
                damage.append(error)
                self.remove(chunk)
        if damage:
            others = f", with those of {len(damage) - 1:,} other such chunks" * (len(damage) > 1)
            _warn(f"{damage[0]} Its events are solved again{others}.")
        if any(chunk.checksum is None for chunks in kept.values() for chunk in chunks):
            _warn("This checkpoint has no checksums, so not all damage to it can be noticed.")
        return kept

    def _matches(self, pattern: re.Pattern[str]) -> list[re.Match[str]]:
        return list(filter(None, (pattern.fullmatch(path.name) for path in self.folder.iterdir())))


def _warn(message: str) -> None:
    warnings.warn(message, JetoptWarning, stacklevel=2)
