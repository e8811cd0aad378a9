"""The connection to IBM's service, and what each of its failures means for a paid job."""

import contextlib
import re
import threading
from collections.abc import Iterator
from http import HTTPStatus
from typing import Any

import requests
from qiskit_ibm_runtime import QiskitRuntimeService
from qiskit_ibm_runtime.accounts import AccountNotFoundError

from jetopt_backends.delivery import DENIALS, REFUSALS, REJECTIONS, causes, never_sent
from jetopt_core import DeviceBusyError, DeviceError, JetoptError, TaskError

LONGEST_MESSAGE = 500
SIGN_IN = "Set QISKIT_IBM_TOKEN, or call QiskitRuntimeService.save_account once."


class Connection:
    """Signs in with the account that the SDK finds."""

    def __init__(self) -> None:
        self._call = threading.local()  # A call that timed out may still be running.
        self._token = ""
        with self.translating():
            self.service = QiskitRuntimeService()
            self._token = self.service.active_account()["token"].strip()

    def stop_retries(self) -> None:
        """Stop the SDK from posting a job again after a server error, which can start it twice.

        The SDK has no setting for this, so its HTTP adapters are replaced.
        """
        # In older SDKs, the client that posts the job is not among the listed ones.
        for client in (self.service._active_api_client, *self.service._get_api_clients().values()):
            for scheme in ("http://", "https://"):
                client._session.mount(scheme, _SendOnce(self._call))

    @contextlib.contextmanager
    def translating(self, polling: bool = False) -> Iterator[None]:
        """Turn the SDK's errors into jetopt's, unless a job may have started: then RuntimeError."""
        self._call.may_have_started = False
        try:
            yield
        except Exception as error:
            if self._call.may_have_started:
                raise RuntimeError(self.redacted(error)) from None
            if isinstance(error, JetoptError):
                raise
            raise self._translated(error, polling) from None

    def redacted(self, error: object) -> str:
        text = str(getattr(error, "message", error))
        text = text.replace(self._token, "***") if self._token else text
        text = re.sub(r"\b(Bearer|apikey) [\w.\-]{16,}", r"\1 ***", text)
        return " ".join(text.split())[:LONGEST_MESSAGE]

    def _translated(self, error: Exception, polling: bool) -> JetoptError:
        if isinstance(error, AccountNotFoundError):
            return DeviceError(f"No IBM Quantum account was found. {SIGN_IN}")
        text = self.redacted(error)
        status = next(filter(None, map(_status_in, causes(error))), 0)
        if status in DENIALS or (status == HTTPStatus.BAD_REQUEST and not self._token):
            return DeviceError(f"IBM refused the credentials (HTTP {status}): {text} {SIGN_IN}")
        for cause in causes(error):
            if isinstance(cause, requests.ConnectionError | requests.Timeout):
                return DeviceBusyError(f"IBM cannot be reached: {self.redacted(cause)}")
        busy = status in (HTTPStatus.REQUEST_TIMEOUT, HTTPStatus.TOO_MANY_REQUESTS)
        # A job that cannot be read has not failed: a later run may still collect it.
        if polling or busy or status >= HTTPStatus.INTERNAL_SERVER_ERROR:
            return DeviceBusyError(f"IBM gave no usable answer: {text}")
        if status in REJECTIONS:
            return TaskError(f"IBM rejected the job: {text}")
        return DeviceError(f"IBM's service cannot be used: {text}")


class _SendOnce(requests.adapters.HTTPAdapter):  # type: ignore[misc]
    """An HTTP adapter that never retries, and records whether a POST may have started a job."""

    def __init__(self, call: threading.local) -> None:
        super().__init__(max_retries=0)
        self._call = call

    def send(self, request: Any, *arguments: Any, **keywords: Any) -> Any:
        if request.method != "POST":
            return super().send(request, *arguments, **keywords)
        started_before = self._call.may_have_started  # A redirect is a further POST.
        self._call.may_have_started = True
        try:
            response = super().send(request, *arguments, **keywords)
        except requests.RequestException as error:
            self._call.may_have_started = started_before or not never_sent(error)
            raise
        self._call.may_have_started = started_before or response.status_code not in REFUSALS
        return response


def _status_in(error: BaseException) -> int:
    """The HTTP status in this error, or 0. The SDK drops it when it wraps an error in another."""
    status = getattr(getattr(error, "response", error), "status_code", 0)
    return status if isinstance(status, int) and status > 0 else 0
