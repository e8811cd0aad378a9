"""Runs device tasks under the budget, the journal, a time-out and bounded retries."""

import contextlib
import math
import time
from collections import defaultdict, deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from jetopt_core import (
    Device,
    DeviceBusyError,
    DeviceError,
    JetoptError,
    OptionError,
    RemoteDevice,
    Samples,
    SolverError,
    TaskError,
    UnsupportedError,
)
from jetopt_core.arrays import Floats
from jetopt_core.job import DeviceTask
from jetopt_plugins.dispatch.deadline import Reply, within
from jetopt_plugins.dispatch.journal import SHOWN_KEY_LENGTH, Journal, Record, pack, task_key
from jetopt_plugins.dispatch.kept import KeptSamples
from jetopt_plugins.settings import Settings

# Pauses in seconds: between polls, and between tries of a call that was refused.
FIRST_PAUSE = 0.05
PAUSE_GROWTH = 1.5
FIRST_RETRY_PAUSE = 0.25
LONGEST_PAUSE = 10.0


class StayedBusyError(TaskError):
    """Every try to submit was refused for now."""


@dataclass
class Ticket:
    """A task on its way through the device."""

    task: DeviceTask
    key: str = ""  # in the journal
    task_id: str = ""  # the service's
    reply: Samples | TaskError | None = None
    seconds: float = math.nan  # inside a local device's `sample`


class TaskRunner:
    """The `TaskQueue` of one run. A device is `remote` if its calls may hang, or be billed."""

    def __init__(
        self, device: Device[Any], settings: Settings, journal: Journal | None, remote: bool
    ) -> None:
        self.device = device
        self.settings = settings
        self.options = settings.common
        self.journal = journal
        self.remote = remote
        self.keeps_samples = self.options.keep_samples
        self.kept = KeptSamples(self.options.precluster)
        self.started = 0
        self.ids: defaultdict[int, list[str]] = defaultdict(list)  # by the event's position
        self._has_results = False
        self._outage: DeviceError | None = None
        self._last_progress = 0.0

    def can_overlap(self, tasks: int) -> bool:
        budget = self.options.max_tasks
        affordable = budget is None or self.started + tasks <= budget
        return isinstance(self.device, RemoteDevice) and affordable

    def keep_values(self, position: int, values: Floats) -> None:
        self.kept.add_values(position, values)

    def run_all(self, tasks: Sequence[DeviceTask]) -> list[Samples | TaskError]:
        if self.journal and self.remote and not self._has_results:
            name = self.settings.backend.name
            self.journal.pin_device(name, self.settings.options, self.device.name)
        tickets = [Ticket(task) for task in tasks]
        waiting: deque[Ticket] = deque()
        failures: dict[int, TaskError] = {}
        for ticket in tickets:
            # An event that has failed already is not worth another task.
            ticket.reply = failures.get(ticket.task.position)
            if ticket.reply is None:
                self._send(ticket, waiting)
            if ticket.reply is None:
                waiting.append(ticket)
            elif isinstance(ticket.reply, TaskError):
                failures[ticket.task.position] = ticket.reply
        while waiting:
            self._collect(waiting.popleft())
        for ticket in tickets if self.keeps_samples else ():
            if isinstance(ticket.reply, Samples):
                self.kept.add_task(ticket.task, ticket.reply, ticket.seconds)
        return [ticket.reply for ticket in tickets if ticket.reply is not None]

    @contextlib.contextmanager
    def _failing_alone(self, ticket: Ticket, others_wait: bool = False) -> Iterator[None]:
        """Turn an error into one event's failure, if raising it would lose paid results."""
        at_stake = self._has_results or others_wait
        try:
            yield
        except TaskError as error:
            ticket.reply = error
        except DeviceError as error:
            if not at_stake:
                raise
            self._outage = error
            ticket.reply = TaskError(str(error))
        except (OptionError, UnsupportedError, SolverError) as error:
            if not (at_stake and self.remote):
                raise
            ticket.reply = TaskError(str(error))  # Such as an event that would run too long.
        self._has_results |= isinstance(ticket.reply, Samples)

    def _send(self, ticket: Ticket, waiting: deque[Ticket]) -> None:
        """Leave the ticket with its reply, or with the id of a task to wait for."""
        while True:
            with self._failing_alone(ticket, others_wait=bool(waiting)):
                self._find_or_start(ticket)
            if not (waiting and isinstance(ticket.reply, StayedBusyError)):
                break
            self._collect(waiting.popleft())  # A service may limit the tasks in its queue.
            ticket.reply = None
        self._last_progress = time.monotonic()

    def _find_or_start(self, ticket: Ticket) -> None:
        self.device.require_runnable(ticket.task.program)
        ticket.key = task_key(self.device, ticket.task) if self.journal else ""
        record = self._reserve(ticket)
        if record is None:
            self._start(ticket)
            return
        assert self.journal is not None
        if "task_id" in record:
            self._note_id(ticket, record["task_id"])
        if record["state"] == "finished":
            ticket.reply = self.journal.samples_in(record)
        elif record["state"] == "failed":
            raise TaskError(record["reason"])
        elif record["state"] != "submitted":
            raise self._unknown_fate(ticket, "an earlier run stopped while submitting it")

    def _reserve(self, ticket: Ticket) -> Record | None:
        """The journal's record of this task; or None, with the intent to submit it recorded."""
        budget = self.options.max_tasks
        if self._outage is not None or (budget is not None and self.started >= budget):
            if self.journal and (known := self.journal.lookup(ticket.key)):
                return known
            raise TaskError(str(self._outage or f"the budget of max_tasks={budget} is used up"))
        if self.journal is None:
            return None
        intent = {"state": "intent", "device": self.device.name, "shots": ticket.task.shots}
        return self.journal.claim(ticket.key, **intent)

    def _start(self, ticket: Ticket) -> None:
        device = self.device
        task = ticket.task
        start = device.submit if isinstance(device, RemoteDevice) else device.sample
        self.started += 1
        began = time.perf_counter()
        try:
            reply = self._retrying(lambda: start(task.program, task.shots, task.seed))
        except JetoptError as error:
            if isinstance(error, TaskError) and not isinstance(device, RemoteDevice):
                self._note(ticket, state="failed", reason=str(error))  # It ran, and was billed.
            else:
                self.started -= 1
                self._note(ticket, state="refused", reason=str(error))
            if isinstance(error, DeviceBusyError):
                raise StayedBusyError(f"{device.name} stayed busy: {error}") from error
            raise
        except Exception as error:
            if not self.remote:
                self._note(ticket, state="refused", reason=type(error).__name__)
                raise
            raise self._unknown_fate(ticket, f"{type(error).__name__}: {error}") from error
        if not isinstance(device, RemoteDevice):
            if not self.remote:  # Otherwise the call may have waited in a queue.
                ticket.seconds = time.perf_counter() - began
            self._finish(ticket, reply)
        elif reply is None:
            raise SolverError(f"{device.name}'s `submit` returned no task id.")
        else:
            self._note_id(ticket, str(reply))  # A plugin may return a number or a UUID.
            self._note(ticket, state="submitted")

    def _collect(self, ticket: Ticket) -> None:
        """Wait for a task. The time-out counts from any task's end, so stalls do not add up."""
        with self._failing_alone(ticket):
            pause = FIRST_PAUSE
            while (samples := self._poll(ticket)) is None:
                timeout = self.options.timeout
                if (left := self._last_progress + timeout - time.monotonic()) <= 0:
                    raise self._uncollected(ticket, f"timed out after {timeout:g} s")
                time.sleep(min(pause, left))
                pause = min(PAUSE_GROWTH * pause, LONGEST_PAUSE)
            self._last_progress = time.monotonic()
            self._finish(ticket, samples)

    def _poll(self, ticket: Ticket) -> Samples | None:
        device = self.device
        task = ticket.task
        assert isinstance(device, RemoteDevice)
        try:
            return self._retrying(
                lambda: device.poll(ticket.task_id, task.program, task.shots, task.seed),
                (DeviceBusyError, ConnectionError),
            )
        except TaskError as error:
            self._last_progress = time.monotonic()
            reason = f"task {ticket.task_id} failed: {error}"
            self._note(ticket, state="failed", reason=reason)
            raise TaskError(reason) from error
        except Exception as error:
            if isinstance(error, JetoptError) and not isinstance(error, DeviceBusyError):
                raise
            raise self._uncollected(ticket, f"could not be read ({error})") from error

    def _finish(self, ticket: Ticket, samples: object) -> None:
        if not isinstance(samples, Samples):
            raise SolverError(f"{self.device.name} returned {type(samples).__name__}, not Samples.")
        if self.journal:
            self._note(ticket, state="finished", **pack(samples))
        ticket.reply = samples

    def _retrying(
        self, call: Callable[[], Reply], passing: tuple[type[Exception], ...] = (DeviceBusyError,)
    ) -> Reply:
        pause = FIRST_RETRY_PAUSE
        for _ in range(self.options.retries):
            try:
                return self._in_time(call)
            except passing:
                time.sleep(pause)
                pause = min(2 * pause, LONGEST_PAUSE)
        return self._in_time(call)

    def _in_time(self, call: Callable[[], Reply]) -> Reply:
        return within(self.options.timeout, call) if self.remote else call()

    def _note_id(self, ticket: Ticket, task_id: str) -> None:
        ticket.task_id = task_id
        self.ids[ticket.task.position].append(task_id)

    def _note(self, ticket: Ticket, state: str, **fields: Any) -> None:
        if self.journal:
            known = {"task_id": ticket.task_id} if ticket.task_id or state == "submitted" else {}
            self.journal.record(ticket.key, state=state, **known, **fields)

    def _uncollected(self, ticket: Ticket, why: str) -> TaskError:
        later = "repeat the run to collect it" if self.journal else "it may still run and be billed"
        return TaskError(f"task {ticket.task_id} {why}; {later}")

    def _unknown_fate(self, ticket: Ticket, cause: str) -> TaskError:
        message = (
            f"the fate of a task on {self.device.name} is unknown ({cause}); "
            "it was not submitted again"
        )
        if self.journal:
            message += (
                ". If the vendor's console shows that it never ran, delete the lines with key "
                f"{ticket.key[:SHOWN_KEY_LENGTH]} from {self.journal.path}"
            )
        return TaskError(message)
