"""Times the runs that decide up to what size a local backend is checked."""

import time

BUSY_MACHINE_FACTOR = 4
"""Other work may slow the machine by this factor before the checks stop at smaller sizes."""


class Stopwatch:
    def __init__(self) -> None:
        self._wall = time.perf_counter()
        self._cpu = time.process_time()

    def seconds(self) -> float:
        """This process's CPU time, or a share of the elapsed time if the work is elsewhere."""
        wall = time.perf_counter() - self._wall
        return min(wall, max(time.process_time() - self._cpu, wall / BUSY_MACHINE_FACTOR))
