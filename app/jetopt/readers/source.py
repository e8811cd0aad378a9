"""An opened file, whatever its format."""

import abc
import contextlib
from collections.abc import Generator, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from jetopt.readers.flat_events import FlatEvents, joined
from jetopt.readers.options import ReadOptions
from jetopt_core import InputError, OptionError


@dataclass(frozen=True, eq=False)
class Chunk:
    events: Any  # An Awkward array, as `read(..., metadata=True)` gives.
    progress: float  # The share of the file that is done, from 0 to 1.


class Source(abc.ABC):
    """Holds no file open between readings, so that a run may have thousands."""

    format: str
    count: int | None = None  # The number of events, if it is cheaply known.
    seekable = False  # Whether starting in the middle is cheap.
    hadron_beams = False

    def __init__(self, path: Path, options: ReadOptions):
        self.path, self.options = path, options

    @abc.abstractmethod
    def _blocks(self, start: int, stop: int | None, size: int) -> Generator[FlatEvents, None, None]:
        """Pieces that cover at least `start` to `stop`. Multiples of `size` save a copy."""

    def blocks(
        self, start: int = 0, stop: int | None = None, size: int = 1
    ) -> Iterator[FlatEvents]:
        """Events `start` to `stop`, in the pieces that suit the format."""
        if stop is not None and stop <= start:
            return
        with contextlib.closing(self._blocks(start, stop, size)) as blocks:
            for block in blocks:
                end = block.first + len(block)
                low, high = max(start, block.first), end if stop is None else min(stop, end)
                if low < high:
                    yield block.part(low - block.first, high - block.first)
                if high == stop:
                    return

    def chunks(self, size: int, start: int = 0, stop: int | None = None) -> Iterator[Chunk]:
        """`size` events at a time. A damaged file gives every whole event before it raises."""
        if size < 1:
            raise OptionError(f"A chunk needs at least one event, not {size}.")
        waiting: list[FlatEvents] = []
        room = size
        try:
            for block in self.blocks(start, stop, size):
                taken = 0
                while len(block) - taken >= room:
                    yield self._chunk([*waiting, block.part(taken, taken + room)])
                    waiting, taken, room = [], taken + room, size
                if taken < len(block):
                    waiting.append(block.part(taken, len(block)))
                    room -= len(block) - taken
        except InputError:
            if waiting:
                yield self._chunk(waiting)
            raise
        if waiting:
            yield self._chunk(waiting)

    def _chunk(self, blocks: list[FlatEvents]) -> Chunk:
        return Chunk(joined(blocks).as_awkward(self.hadron_beams), blocks[-1].progress[1])
