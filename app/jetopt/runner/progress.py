"""The progress bar. It watches the parts on disk, so it sees inside every worker's task."""

import contextlib
import threading
from collections.abc import Iterable, Sequence

from rich import progress
from rich.console import Console, RenderableType

from jetopt.readers import Source
from jetopt.runner.parts import Part, Parts
from jetopt.runner.request import Request


class Bar(progress.Progress):
    def __init__(self, request: Request, sources: Sequence[Source], parts: Parts) -> None:
        self._parts, self._max_events = parts, request.max_events
        self._sizes = [path.stat().st_size for path in request.inputs]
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
        self.add_task("starting", total=1)

    def note(self, part: Part) -> None:
        with self._noting:
            if self.disable or (part.file, part.start) in self._seen:
                return
            self._seen.add((part.file, part.start))
            self._events += part.stop - part.start
            if count := self._counts[part.file]:
                self._done[part.file] += (part.stop - part.start) / count
            else:
                self._done[part.file] = max(self._done[part.file], part.per_mille / 1000)

    def get_renderables(self) -> Iterable[RenderableType]:
        for task in self.task_ids:
            with contextlib.suppress(OSError):  # The run itself reports a folder that has gone.
                for part in self._parts.listed():
                    self.note(part)
            if self._events:
                self.update(
                    task, completed=self._fraction(), description=f"{self._events:,} events"
                )
        return super().get_renderables()

    def _fraction(self) -> float:
        read = sum(size * done for size, done in zip(self._sizes, self._done, strict=True))
        counted = self._events / self._max_events if self._max_events else 0.0
        return min(1.0, max(read / max(1, sum(self._sizes)), counted))
