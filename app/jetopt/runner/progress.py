"""The progress bar. It watches the chunks on disk, so it sees how far every worker has come."""

import contextlib
import threading
from collections.abc import Iterable, Sequence

from rich import progress
from rich.console import Console, RenderableType

from jetopt.readers import Source
from jetopt.runner.chunks import ChunkStore, SavedChunk
from jetopt.runner.request import Request


class ProgressBar(progress.Progress):
    def __init__(self, request: Request, sources: Sequence[Source], store: ChunkStore) -> None:
        self._store = store
        self._max_events = request.max_events
        self._sizes = [file.size for file in request.inputs]
        self._counts = [source.count for source in sources]
        self._done = [0.0] * len(sources)  # the fraction of each input
        self._events = 0
        self._seen: set[tuple[int, int]] = set()
        self._noting = threading.Lock()
        console = Console(stderr=True)
        super().__init__(
            progress.BarColumn(),
            progress.TaskProgressColumn(),
            progress.TextColumn("{task.description}"),
            progress.TimeRemainingColumn(),
            console=console,
            disable=not console.is_terminal,
            transient=True,
            refresh_per_second=3,
            redirect_stdout=False,
        )
        # The length of a pipe is not known, so the bar then only pulses.
        self.add_task("starting", total=1 if all(self._sizes) or self._max_events else None)

    def start(self) -> None:
        super().start()
        self.console.show_cursor(True)  # A run that is killed could not bring it back.

    def stop(self) -> None:
        if not self.disable:  # Rich 13 would print an empty line.
            super().stop()

    def note(self, chunk: SavedChunk) -> None:
        with self._noting:
            if self.disable or (chunk.file, chunk.start) in self._seen:
                return
            self._seen.add((chunk.file, chunk.start))
            self._events += chunk.stop - chunk.start
            if count := self._counts[chunk.file]:
                self._done[chunk.file] += (chunk.stop - chunk.start) / count
            else:
                self._done[chunk.file] = max(self._done[chunk.file], chunk.per_mille / 1000)

    def get_renderables(self) -> Iterable[RenderableType]:
        for task in self.task_ids:
            with contextlib.suppress(OSError):  # The run itself reports a folder that has gone.
                for chunk in self._store.listed():
                    self.note(chunk)
            if self._events:
                self.update(
                    task, completed=self._fraction(), description=f"{self._events:,} events"
                )
        return super().get_renderables()

    def _fraction(self) -> float:
        read = sum(size * done for size, done in zip(self._sizes, self._done, strict=True))
        counted = self._events / self._max_events if self._max_events else 0.0
        return min(1.0, max(read / max(1, sum(self._sizes)), counted))
