"""Does work items on a Dask cluster, whose scheduler repeats those of a worker that dies."""

import functools
import itertools
import logging
import warnings
from collections import deque
from collections.abc import Generator, Iterable
from concurrent.futures import CancelledError
from typing import Any

from jetopt.runner.solving import ChunkSolver, SolvedRange, UnreadRange, WorkItem
from jetopt_core import InputError, JetoptWarning, OptionError, SolverError
from jetopt_core.errors import require
from jetopt_plugins.registry import version_of

AHEAD_PER_THREAD = 4


class Cluster:
    def __init__(self, address: str) -> None:
        self.address = address
        self.dask = require("distributed", "dask")
        logging.getLogger("distributed").setLevel(logging.CRITICAL)  # Faults are raised here too.
        if not address.strip():  # Dask would start a cluster of its own.
            raise OptionError("--scheduler needs an address, such as tcp://127.0.0.1:8786.")
        try:
            self.client = self.dask.Client(address, set_as_default=False)
        except ValueError as error:
            raise OptionError(f"{address!r} is not a scheduler's address: {error}") from error
        except OSError as error:
            raise SolverError(f"No Dask scheduler answers at {address}: {error}") from error

    def close(self) -> None:
        self.client.close()

    def threads(self) -> int:
        if not self.client.nthreads():
            message = f"The scheduler at {self.address} has no workers yet. Waiting for one."
            warnings.warn(message, JetoptWarning, stacklevel=1)
            self.client.wait_for_workers(1)
        return max(1, int(sum(self.client.nthreads().values())))

    def imap(
        self, solver: ChunkSolver, items: Iterable[WorkItem]
    ) -> Generator[SolvedRange, None, None]:
        submitted = (self._submit(solver, item) for item in items)
        waiting = deque(itertools.islice(submitted, AHEAD_PER_THREAD * self.threads()))
        while waiting:
            yield self._result(waiting.popleft())
            waiting.extend(itertools.islice(submitted, 1))

    def _submit(self, solver: ChunkSolver, item: WorkItem) -> Any:
        if isinstance(item, SolvedRange):
            return item
        # Bound here, because Dask searches the arguments that it is given for its own objects.
        call = functools.partial(_solve_on_worker, version_of("jetopt"), solver, item)
        return self.client.submit(call, pure=False)

    def _result(self, future: Any) -> SolvedRange:
        try:
            return future if isinstance(future, SolvedRange) else future.result()
        except self.dask.KilledWorker as error:
            raise SolverError(f"Several workers died on the same events: {error}") from error
        except CancelledError as error:
            raise SolverError(f"The scheduler at {self.address} dropped the run.") from error
        except ImportError as error:
            raise SolverError(
                f"The cluster lacks a package that this run needs: {error}"
            ) from error


def _solve_on_worker(version: str, solver: ChunkSolver, item: WorkItem) -> SolvedRange:
    if version_of("jetopt") != version:
        raise SolverError(f"A worker has jetopt {version_of('jetopt')}, and this is {version}.")
    input_path = item.input.local_path if isinstance(item, UnreadRange) else None
    for path in (solver.store.folder, input_path):
        if path and not path.exists():
            raise InputError(f"A worker cannot see {path}. Workers must share this file system.")
    return solver.solve_elsewhere(item)
