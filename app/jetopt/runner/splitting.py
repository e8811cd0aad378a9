"""Cuts the inputs into work items, in the order of the output. No choice here changes a result."""

import itertools
import math
from collections.abc import Generator, Iterable, Iterator, Sequence
from dataclasses import replace

from jetopt.readers import Source
from jetopt.readers.source import Landmark
from jetopt.runner.request import Request
from jetopt.runner.solving import ChunkSolver, LoadedChunk, SolvedRange, UnreadRange, WorkItem
from jetopt_plugins.dispatch.opened import OpenBackend, step_of

LONGEST_RANGE = 1_000_000
RANGES_PER_WORKER = 8
FEWEST_RANGES_PER_WORKER = 2
FEWEST_RANGE_BYTES = 1 << 22
MOST_RANGE_BYTES = 1 << 28
LARGEST_TEXT_CHUNK = 2_000
"""A generator's record is many times larger than the particles that are kept from it."""

QUICK_CHUNK = 1_000
"""With chunks of this size or more, reading takes long enough to be worth sharing out."""


def default_chunk_size(request: Request, backend: OpenBackend, sources: Sequence[Source]) -> int:
    size = max(1, backend.solver.preferred_chunk_size(step_of(request.problem)))
    return size if all(source.seekable for source in sources) else min(size, LARGEST_TEXT_CHUNK)


class InputSplitter:
    def __init__(
        self, request: Request, sources: Sequence[Source], solver: ChunkSolver, workers: int
    ) -> None:
        self.request = request
        self.sources = sources
        self.solver = solver
        self.workers = workers
        self.finished = solver.store.finished()
        ends = solver.store.ends()
        self.counts = [ends.get(file, source.count) for file, source in enumerate(sources)]
        known = min(sum(filter(None, self.counts)), request.max_events or math.inf)
        self.share = min(max(1, known / workers), LONGEST_RANGE)
        self._has_many_inputs = len(sources) >= 2 * workers
        self._is_quick = solver.chunk_size >= QUICK_CHUNK
        even = sum(source.file.size for source in sources) // (RANGES_PER_WORKER * workers)
        self._range_bytes = min(max(even, FEWEST_RANGE_BYTES), MOST_RANGE_BYTES)

    def items(self) -> Iterator[WorkItem]:
        left = self.request.max_events
        for file, count in enumerate(self.counts):
            stop = min((limit for limit in (count, left) if limit is not None), default=None)
            reached = 0
            for chunk in self.finished[file]:
                yield from self._unsolved(file, reached, chunk.start)
                yield SolvedRange(file, [chunk])
                reached = chunk.stop
            reached = yield from self._unsolved(file, reached, stop)
            if left is not None:
                left -= reached if count is None else count
                if left <= 0:
                    return

    def _unsolved(self, file: int, start: int, stop: int | None) -> Generator[WorkItem, None, int]:
        """Work items for these events. Returns how far this process has read."""
        if stop is not None and stop <= start:
            return start
        source = self.sources[file]
        whole = UnreadRange(file, self.request.inputs[file], start, stop)
        if first := next(landmarks := self._landmarks(source), None):
            yield from _divided(whole, itertools.chain([first], landmarks))
        elif not self._workers_read(source):
            for item in self.solver.read(whole, source):
                start = item.place.stop if isinstance(item, LoadedChunk) else start
                yield item
        elif source.seekable and stop is not None:
            # The last items' results are written while all workers idle, so those are smaller.
            fewest = 2 if file >= len(self.sources) - self.workers else 1
            pieces = max(fewest, round((stop - start) / self.share))
            edges = (start + (stop - start) * piece // pieces for piece in range(pieces + 1))
            for low, high in itertools.pairwise(edges):
                yield replace(whole, start=low, stop=high)
        else:
            yield whole
        return start

    def _landmarks(self, source: Source) -> Iterator[Landmark]:
        """Where to divide a file. Short ranges let results be written while others are solved."""
        if not self._may_share(source) or not self._is_quick:
            return iter(())
        if not source.seekable:  # Finding them takes a pass over the text.
            return iter(()) if self._has_many_inputs else source.landmarks(self._range_bytes)
        found = list(source.landmarks(self._range_bytes))
        is_even = len(found) * len(self.sources) >= FEWEST_RANGES_PER_WORKER * self.workers
        return iter(found if is_even else ())

    def _workers_read(self, source: Source) -> bool:
        """Whether workers read the file. If not, this process reads it and hands out chunks."""
        divisible = source.seekable or len(self.sources) > 1
        return self._may_share(source) and (self._has_many_inputs or (self._is_quick and divisible))

    def _may_share(self, source: Source) -> bool:
        if self.workers == 1 and self.request.scheduler is None:
            return False
        if source.count is None and self.request.max_events is not None:
            return False  # Where the run stops is only found by reading the inputs in turn.
        return source.file.repeatable


def _divided(whole: UnreadRange, landmarks: Iterable[Landmark]) -> Iterator[UnreadRange]:
    rest = whole
    for landmark in landmarks:
        if rest.stop is not None and landmark.event >= rest.stop:
            break
        if landmark.event > rest.start:
            yield replace(rest, stop=landmark.event)
        rest = replace(rest, start=max(rest.start, landmark.event), landmark=landmark)
    yield rest
