"""Wraps Ocean's cloud client so that it never resubmits a task and never reveals the token.

Its errors also say whether a task can have started.
"""

import logging
from http import HTTPStatus
from typing import Any, NamedTuple

import numpy as np
import requests
from dwave.cloud import api
from dwave.cloud.coders import decode_qp_numpy, encode_problem_as_qp
from dwave.cloud.config import load_config
from dwave.cloud.exceptions import SolverNotFoundError
from dwave.system import DWaveSampler

from jetopt_backends.annealing.models import Spins
from jetopt_backends.delivery import DENIALS, REFUSALS, never_sent
from jetopt_backends.dwave.options import LOCAL_DEVICES
from jetopt_core import DeviceBusyError, DeviceError, TaskError
from jetopt_core.device import DEVICE_TIME

LONGEST_REASON = 300
MICROSECOND = 1e-6


class Answer(NamedTuple):
    label: str
    reads: Spins  # a column for every qubit of the chip, with 0 for those not in use
    info: dict[str, float]


class Service:
    """One QPU, chosen by `DWaveSampler` from Ocean's own configuration.

    Tasks go through the client's blocking interface, not `DWaveSampler.sample`. That reports a
    refused submission only when its samples are read, and polls from threads that jetopt cannot
    time out.
    """

    def __init__(self, device: str) -> None:
        # Below this level Ocean logs its configuration and its requests, token included.
        log = logging.getLogger("dwave.cloud")
        log.setLevel(max(log.getEffectiveLevel(), logging.INFO))
        self._token = ""
        self.sampler = self._connect(device)
        self.solver = self.sampler.solver
        config = self.sampler.client.config
        self.sampler.close()
        # urllib3 would repeat a POST after some errors, and each copy is billed.
        once = {"total": 0, "redirect": 0}
        self._problems = api.Problems.from_config(config, retry=once, cache={"enabled": False})
        # After a redirect, a failure to connect would not prove that nothing was sent.
        self._problems.session.max_redirects = 0

    def _connect(self, device: str) -> Any:
        named = {} if device == "qpu" else {"solver": {"name": device}}
        local = f"{' and '.join(LOCAL_DEVICES)} need no account"
        try:
            self._token = load_config().get("token") or ""
            if self._token:
                # Cached, a solver's status and working graph would be up to an hour old.
                return DWaveSampler(client="qpu", cache_enabled=False, cache_home="off", **named)
        except SolverNotFoundError:
            missing = "No QPU is" if device == "qpu" else f"No QPU named {device!r} is"
            raise DeviceError(
                f"{missing} online for this account. `dwave solvers --list --all` shows them; "
                f"{local}."
            ) from None
        except Exception as error:
            reason = self._reason(error)
            advice = f"`dwave ping` tests the connection; {local}"
            failure = DeviceError(f"The QPU {device!r} cannot be opened ({reason}). {advice}.")
            raise _denial(error, reason) or failure from None
        raise DeviceError(
            f"The device {device!r} needs a D-Wave token: run `dwave setup --auth`, or set "
            f"DWAVE_API_TOKEN. The devices {local}."
        )

    def submit(self, bqm: Any, parameters: dict[str, Any], label: str) -> str:
        """Start one problem. A jetopt error means that none started."""
        linear = dict(bqm.linear)
        quadratic = dict(bqm.quadratic)
        job = api.models.ProblemJob(
            data=encode_problem_as_qp(self.solver, linear, quadratic, undirected_biases=True),
            params=self.solver.reformat_parameters("ising", parameters, self.solver.properties),
            solver=self.solver.identity,
            type="ising",
            label=label,
        )
        try:
            (reply,) = self._problems.submit_problems([job])
        except Exception as error:
            raise self._not_submitted(error) from None
        if isinstance(reply, api.models.ProblemSubmitError):
            refusal = api.exceptions.RequestError(reply.error_msg, error_code=reply.error_code)
            raise self._not_submitted(refusal)
        return str(reply.id)

    def _not_submitted(self, error: Exception) -> Exception:
        code = _code(error)
        reason = self._reason(error)
        if denial := _denial(error, reason):
            return denial
        if code == HTTPStatus.TOO_MANY_REQUESTS or never_sent(error):
            return DeviceBusyError(reason)
        offline = "offline" in reason.lower()
        if code not in REFUSALS and not (code == HTTPStatus.CONFLICT and offline):
            return RuntimeError(reason)  # The service may have queued the task before it failed.
        if code == HTTPStatus.NOT_FOUND or offline:
            return DeviceError(f"{self.solver.name} takes no problems: {reason}")
        return TaskError(f"{self.solver.name} refused the problem: {reason}")

    def collect(self, task_id: str) -> Answer | None:
        """The problem's answer, or None while it waits."""
        status = self._ask(self._problems.get_problem, task_id)
        state = status.status.value
        if state in ("PENDING", "IN_PROGRESS"):
            return None
        if state in ("FAILED", "CANCELLED"):
            raise TaskError(self._masked(getattr(status, "error_message", None) or state.lower()))
        if state != "COMPLETED":  # It may yet complete, so it must not be marked as failed.
            raise DeviceBusyError(self._masked(f"jetopt does not know its status, {state!r}"))
        answer = status.answer or self._ask(self._problems.get_problem_answer, task_id)
        if not answer.solutions:
            raise ValueError("the answer holds no reads")
        found = decode_qp_numpy({"type": "ising", "answer": answer.model_dump()})
        reads = np.repeat(found["solutions"], found["num_occurrences"], axis=0)
        access_time = answer.timing.get("qpu_access_time")
        info = {} if access_time is None else {DEVICE_TIME: access_time * MICROSECOND}
        return Answer(status.label, reads, info)

    def _ask(self, request: Any, task_id: str) -> Any:
        try:
            return request(task_id)
        except Exception as error:
            reason = self._reason(error)
            if denial := _denial(error, reason):
                raise denial from None
            # Not TaskError, even for "not found": under the right account it can be collected.
            missing = _code(error) == HTTPStatus.NOT_FOUND
            transient = isinstance(error, requests.RequestException) and not missing
            raise (DeviceBusyError if transient else RuntimeError)(reason) from None

    def _reason(self, error: Exception) -> str:
        code = _code(error)
        return self._masked(f"HTTP {code}: {error}" if code else f"{type(error).__name__}: {error}")

    def _masked(self, text: str) -> str:
        """Hide the token, which a proxy's error page or an error from `requests` may quote."""
        for part in self._token.split():
            text = text.replace(part, "***")
        return " ".join(text.split())[:LONGEST_REASON]


def _code(error: Exception) -> int:
    return getattr(error, "error_code", None) or 0


def _denial(error: Exception, reason: str) -> DeviceError | None:
    if _code(error) in DENIALS or isinstance(error, api.exceptions.ResourceAuthenticationError):
        return DeviceError(f"D-Wave refused the token ({reason}). `dwave ping` tests it.")
    return None
