"""Worker processes that are started once and reused.

`multiprocessing.Pool` waits for ever on a killed worker, and reads its whole input at once. Here
each worker has its own pipe and at most one item, so its death is noticed and fails that item.
"""

import contextlib
import functools
import os
import signal
import sys
import threading
import traceback
import types
from collections.abc import Callable, Generator, Iterable, Iterator
from typing import Any, TypeVar

import multiprocess
from multiprocess import resource_tracker
from multiprocess.connection import wait
from multiprocess.reduction import ForkingPickler

from jetopt_core import SolverError, compile_notice

Item = TypeVar("Item")
Answer = TypeVar("Answer")
Reply = tuple[Any, BaseException | None]  # a worker's answer, or else its error

AHEAD_PER_WORKER = 2
HEARTBEAT = 0.25  # seconds between checks that the other side is alive


class Pool:
    def __init__(self, workers: int, start_method: str | None) -> None:
        self.workers = workers
        self.start_method = start_method or multiprocess.get_start_method()

    def imap(
        self, function: Callable[[Item], Answer], items: Iterable[Item]
    ) -> Generator[Answer, None, None]:
        """`map` in order, at most two items for each worker ahead of the caller.

        An error, in `items` too, is raised in its turn, after every earlier answer.
        """
        source = iter(items)
        # Once for all items, because a function with its settings takes milliseconds.
        pickled_function = functools.cache(lambda: bytes(_pickled(function, self.start_method)))
        pulled = given = 0
        ended = False
        busy: dict[_Worker, int] = {}
        replies: dict[int, Reply] = {}
        try:
            while True:
                for worker in _finished(busy, block=given not in replies):
                    reply = replies[busy[worker]] = worker.receive()
                    del busy[worker]
                    _idle.append(worker)
                    ended = ended or reply[1] is not None
                horizon = given + AHEAD_PER_WORKER * self.workers
                while not ended and len(busy) < self.workers and pulled < horizon:
                    try:
                        item = next(source)
                        call = _pickled((pickled_function(), item), self.start_method)
                    except StopIteration:
                        ended = True
                        break
                    except Exception as unreadable:
                        replies[pulled] = (None, unreadable)
                        ended = True
                    else:
                        worker = _take_worker(self.start_method, quiet=bool(busy))
                        busy[worker] = pulled
                        worker.send(call)
                    pulled += 1
                if given == pulled:
                    return
                if given in replies:
                    answer, error = replies.pop(given)
                    if error is not None:
                        raise error
                    given += 1
                    yield answer
        finally:  # Also on Ctrl-C, and when the caller walks away: no stale answer may remain.
            for worker in busy:
                worker.stop()


@functools.cache
def shared_pool(workers: int, start_method: str | None = None) -> Pool:
    """A pool of this many processes. The start method is `multiprocess`'s unless one is named."""
    return Pool(workers, start_method)


class _Worker:
    def __init__(self, start_method: str, quiet: bool) -> None:
        context = multiprocess.get_context(start_method)
        self.owner = os.getpid()
        self.inherited_state = _inherited_state(start_method)
        self.pipe, far_end = context.Pipe()
        self.process = context.Process(
            target=_serve, args=(far_end, start_method, quiet), daemon=True
        )
        with far_end, _without_main_script(start_method), _starting_worker():
            self.process.start()

    def send(self, call: bytes) -> None:
        with contextlib.suppress(OSError):  # It is dead, which `receive` reports.
            self.pipe.send_bytes(call)

    def receive(self) -> Reply:
        with contextlib.suppress(EOFError, OSError):
            if self.pipe.poll():
                answer, error, trace = self.pipe.recv()
                if error is not None:
                    error.__cause__ = SolverError(f"In a worker process:\n{trace}")
                return answer, error
        self.process.join(HEARTBEAT)
        self.stop()
        return None, SolverError(
            f"A worker process died with exit code {self.process.exitcode}. "
            "It was killed, ran out of memory or could not start."
        )

    def stop(self) -> None:
        if self.owner == os.getpid():  # A forked child inherits its parent's workers.
            self.process.kill()
            self.process.join()
            self.pipe.close()


_idle: list[_Worker] = []
_hiding_main = threading.Lock()


def _take_worker(start_method: str, quiet: bool) -> _Worker:
    """An idle worker that is still fit for the job, or else a new one."""
    with contextlib.suppress(IndexError):
        while True:
            worker = _idle.pop()  # Atomic, so threads need no lock.
            if (
                worker.inherited_state == _inherited_state(start_method)
                and worker.process.is_alive()
            ):
                return worker
            worker.stop()
    return _Worker(start_method, quiet)


def _inherited_state(start_method: str) -> object:
    """What a worker takes from its parent when it starts, and would not see change."""
    return os.getpid(), start_method, os.stat(os.curdir).st_ino, dict(os.environ)  # noqa: PTH116


def _finished(busy: Iterable[_Worker], block: bool) -> list[_Worker]:
    if not (pipes := [worker.pipe for worker in busy]):
        return []
    ready = wait(pipes, HEARTBEAT if block else 0)
    return [worker for worker in busy if worker.pipe in ready or not worker.process.is_alive()]


@contextlib.contextmanager
def _starting_worker() -> Iterator[None]:
    """Lets a daemon start workers, which end with it anyway, and shields them from Ctrl-C."""
    this = multiprocess.current_process()
    was_daemon = this.daemon
    this.daemon = False
    can_mask = hasattr(signal, "pthread_sigmask")
    mask = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT]) if can_mask else set()
    try:
        yield
    finally:
        this.daemon = was_daemon
        if can_mask:
            signal.pthread_sigmask(signal.SIG_SETMASK, mask)


@contextlib.contextmanager
def _without_main_script(start_method: str) -> Iterator[None]:
    """A new interpreter would run the user's script again, unless it is not told of one."""
    if start_method == "fork":
        yield
        return
    if os.name == "posix":
        resource_tracker.ensure_running()  # Started later, it would lift the shield from Ctrl-C.
    with _hiding_main:
        main = sys.modules["__main__"]
        sys.modules["__main__"] = types.ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = main


def _serve(pipe: Any, start_method: str, quiet: bool) -> None:
    if quiet:
        compile_notice.keep_quiet()
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The parent decides what Ctrl-C ends.
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    threading.Thread(target=_die_with_parent, args=(os.getppid(),), daemon=True).start()
    with contextlib.suppress(EOFError, OSError):
        while True:
            pipe.send_bytes(_perform(pipe.recv_bytes(), start_method))


def _pickled(message: object, start_method: str) -> Any:
    if start_method == "fork":
        return ForkingPickler.dumps(message)
    # This worker has no copy of the user's script, so functions from it must bring their globals.
    # Numba's copy of cloudpickle is used because Braket pins the package itself to an old version.
    from numba import cloudpickle

    return cloudpickle.dumps(message)


def _perform(call: bytes, start_method: str) -> Any:
    try:
        pickled_function, item = ForkingPickler.loads(call)
        function = ForkingPickler.loads(pickled_function)
        return _pickled((function(item), None, ""), start_method)
    except Exception as error:
        trace = traceback.format_exc()
        with contextlib.suppress(Exception):
            reply = _pickled((None, error, trace), start_method)
            ForkingPickler.loads(reply)  # Some exceptions cannot be rebuilt from their arguments.
            return reply
        return ForkingPickler.dumps((None, SolverError(f"{type(error).__name__}: {error}"), trace))


def _die_with_parent(parent: int) -> None:
    # Forked siblings hold the sentinel open, and Windows never changes the parent's id: use both.
    while os.getppid() == parent and not wait([multiprocess.parent_process().sentinel], HEARTBEAT):
        pass
    os._exit(1)
