"""An SDK may hang on a dead connection, so its calls run where they can be abandoned."""

import os
import queue
import threading
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import Future, wait
from typing import Any, TypeAlias, TypeVar

Reply = TypeVar("Reply")
Inbox: TypeAlias = "queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]]"

TICK = 0.1
WORKING_SHARE = 0.05
"""A thread that computes for more than this share of a tick is working, not waiting."""

LEAST_PATIENCE = 1.0
"""Even the shortest time-out leaves this many seconds to sign in."""

_idle: defaultdict[int, list["Caller"]] = defaultdict(list)  # by process: a fork copies no threads


class StalledError(TimeoutError):
    """A call was abandoned, and may still be running."""

    def __init__(self, seconds: float) -> None:
        super().__init__(f"timed out with no answer in {seconds:g} s")


class Caller:
    """A thread that makes one call at a time."""

    def __init__(self) -> None:
        self._inbox: Inbox = queue.SimpleQueue()
        self._thread = threading.Thread(target=_serve, args=(self._inbox,), daemon=True)
        self._thread.start()

    @classmethod
    def take(cls) -> "Caller":
        try:
            return _idle[os.getpid()].pop()
        except IndexError:
            return cls()

    def start(self, call: Callable[[], Reply]) -> Future[Reply]:
        reply: Future[Reply] = Future()
        self._inbox.put((call, reply))
        return reply

    def finish(self, reply: Future[Reply]) -> Reply:
        _idle[os.getpid()].append(self)
        return reply.result()

    def cpu_time(self) -> float:
        """The thread's own where the system tells it, and otherwise the process's."""
        if not hasattr(time, "pthread_getcpuclockid") or self._thread.ident is None:
            return time.process_time()
        return time.clock_gettime(time.pthread_getcpuclockid(self._thread.ident))


def within(seconds: float, call: Callable[[], Reply]) -> Reply:
    """The call's reply, if it comes in time."""
    caller = Caller.take()
    reply = caller.start(call)
    if not wait([reply], min(seconds, threading.TIMEOUT_MAX)).done:
        raise StalledError(seconds)
    return caller.finish(reply)


def unless_stalled(seconds: float, call: Callable[[], Reply]) -> Reply:
    """Like `within`, but time spent computing, as in importing an SDK, does not count."""
    caller = Caller.take()
    reply = caller.start(call)
    seconds = max(seconds, LEAST_PATIENCE)
    waited = 0.0
    while waited < seconds:
        before = caller.cpu_time()
        if wait([reply], TICK).done:
            return caller.finish(reply)
        if caller.cpu_time() - before < WORKING_SHARE * TICK:
            waited += TICK
    raise StalledError(seconds)


def _serve(inbox: Inbox) -> None:
    """Make calls for ever: Qiskit can crash the process if the thread that imported it ends."""
    while True:
        call, reply = inbox.get()
        try:
            reply.set_result(call())
        except BaseException as error:
            reply.set_exception(error)
