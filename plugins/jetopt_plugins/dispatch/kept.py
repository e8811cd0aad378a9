"""What `keep_samples` adds to a result: each task's raw samples, beside their event."""

import json
import math
from collections import defaultdict
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from jetopt_core import Samples, TextColumn
from jetopt_core.arrays import Floats, offsets_from
from jetopt_core.device import DEVICE_TIME
from jetopt_core.job import DeviceTask
from jetopt_plugins.dispatch.journal import plain_info
from jetopt_plugins.dispatch.result import ListColumn, Result


class KeptTask(NamedTuple):
    values: NDArray[np.int8]  # (shots, variables)
    info: str
    program: str
    seconds: float


class KeptSamples:
    """Holds samples by their event's position in the run, until its batch is assembled."""

    def __init__(self, precluster: int | None) -> None:
        self._shared_arguments = {} if precluster is None else {"precluster": precluster}
        self._tasks: defaultdict[int, list[KeptTask]] = defaultdict(list)
        self._values: defaultdict[int, list[float]] = defaultdict(list)

    def add_task(self, task: DeviceTask, samples: Samples, timed: float) -> None:
        """`timed` is how long jetopt saw the task run, or NaN. The device's figure is preferred."""
        info = plain_info(samples)
        reported = info.get(DEVICE_TIME)
        values = np.atleast_2d(np.array(samples.values, np.int8))
        kept = KeptTask(
            values.reshape(len(values), math.prod(values.shape[1:])),
            json.dumps(info),
            json.dumps({**task.arguments, **self._shared_arguments}, default=repr),
            reported if isinstance(reported, float) else timed,
        )
        self._tasks[task.position].append(kept)

    def add_values(self, position: int, values: Floats) -> None:
        self._values[position] += values.tolist()

    def take_columns(self, positions: range) -> Result:
        """The columns of these events, which are then forgotten."""
        by_event = [self._tasks.pop(position, []) for position in positions]
        values = [self._values.pop(position, []) for position in positions]
        tasks = [task for tasks in by_event for task in tasks]
        offsets = offsets_from([len(tasks) for tasks in by_event])
        return {
            "samples": ListColumn(_tables([task.values for task in tasks]), offsets),
            "info": ListColumn(TextColumn.of(task.info for task in tasks), offsets),
            "programs": ListColumn(TextColumn.of(task.program for task in tasks), offsets),
            "sample_values": ListColumn(
                np.concatenate([np.empty(0), *values]), offsets_from(list(map(len, values)))
            ),
            DEVICE_TIME: np.array([sum(t.seconds for t in tasks) for tasks in by_event], float),
        }


def _tables(tables: list[NDArray[np.int8]]) -> Any:
    """A list of rows for each table."""
    cells = np.concatenate([np.empty(0, np.int8), *(table.ravel() for table in tables)])
    heights = [len(table) for table in tables]
    widths = np.repeat(np.array([table.shape[1] for table in tables], np.int64), heights)
    rows: Any = ListColumn(cells, offsets_from(widths))
    return ListColumn(rows, offsets_from(heights))
