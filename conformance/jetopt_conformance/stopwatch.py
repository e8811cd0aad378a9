"""Times the runs that decide how far a free backend is taken."""

import time

BUSY_MACHINE = 4
"""A machine may be this much slower for its other work, and still reach the same sizes."""


class Stopwatch:
    def __init__(self) -> None:
        self._wall = time.perf_counter()
        self._cpu = time.process_time()

    def seconds(self) -> float:
        """This process's own time; or a share of the wait, if the work is done elsewhere."""
        wall = time.perf_counter() - self._wall
        return min(wall, max(time.process_time() - self._cpu, wall / BUSY_MACHINE))
