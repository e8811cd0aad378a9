"""Cuts the inputs into tasks, in the order of the output. No choice here changes a result."""

import itertools
import math
from collections.abc import Generator, Iterator, Sequence

from jetopt.readers import Source
from jetopt.runner.request import Request
from jetopt.runner.work import Loaded, Outcome, Span, Task, Work
from jetopt_core import Thrust
from jetopt_core.problems.cones import MultiJetProblem
from jetopt_plugins.dispatch.opened import OpenBackend

LONGEST_SPAN = 1_000_000
THRUST_CHUNK, ONE_JET_CHUNK, MULTI_JET_CHUNK, DEVICE_CHUNK = 10_000, 1_000, 32, 8
TEXT_CHUNK = 2_000


def default_chunk_size(request: Request, backend: OpenBackend, sources: Sequence[Source]) -> int:
    """Enough events to hide the cost of a chunk, and few enough to lose little to a kill."""
    if backend.capabilities.kind != "cpu" or backend.device is not None:
        return DEVICE_CHUNK
    if isinstance(request.problem, MultiJetProblem):
        return MULTI_JET_CHUNK
    if not isinstance(request.problem, Thrust):
        return ONE_JET_CHUNK
    return THRUST_CHUNK if all(source.seekable for source in sources) else TEXT_CHUNK


class Plan:
    def __init__(self, request: Request, sources: Sequence[Source], work: Work, workers: int):
        self.request, self.sources, self.work, self.workers = request, sources, work, workers
        self.finished, ends = work.parts.finished(), work.parts.ends()
        self.counts = [ends.get(file, source.count) for file, source in enumerate(sources)]
        known = min(sum(filter(None, self.counts)), request.max_events or math.inf)
        self.share = min(max(1, known / workers), LONGEST_SPAN)

    def tasks(self) -> Iterator[Task]:
        left = self.request.max_events
        for file, count in enumerate(self.counts):
            stop = min((limit for limit in (count, left) if limit is not None), default=None)
            reached = 0
            for part in self.finished[file]:
                yield from self._gap(file, reached, part.start)
                yield Outcome(file, [part])
                reached = part.stop
            reached = yield from self._gap(file, reached, stop)
            if left is not None:
                left -= reached if count is None else count
                if left <= 0:
                    return

    def _gap(self, file: int, start: int, stop: int | None) -> Generator[Task, None, int]:
        """Tasks for unsolved events. Returns how far this process has read."""
        if stop is not None and stop <= start:
            return start
        path, source = self.request.inputs[file], self.sources[file]
        if not self._workers_read(source):
            for task in self.work.read(Span(file, path, start, stop), source):
                start = task.part.stop if isinstance(task, Loaded) else start
                yield task
        elif source.seekable and stop is not None:
            # The last tasks' results are written while all workers idle, so those are smaller.
            fewest = 2 if file >= len(self.sources) - self.workers else 1
            pieces = max(fewest, round((stop - start) / self.share))
            edges = (start + (stop - start) * piece // pieces for piece in range(pieces + 1))
            yield from (Span(file, path, *ends) for ends in itertools.pairwise(edges))
        else:
            yield Span(file, path, start, stop)
        return start

    def _workers_read(self, source: Source) -> bool:
        """Otherwise this process reads and deals out chunks, which suits slow solving."""
        if self.workers == 1 and self.request.scheduler is None:
            return False
        if source.count is None and self.request.max_events is not None:
            return False  # Where the run stops is only found by reading the inputs in turn.
        if len(self.sources) >= 2 * self.workers:
            return True
        quick = self.work.chunk_size >= ONE_JET_CHUNK
        return quick and (source.seekable or len(self.sources) > 1)
