"""The connection to AWS, and what each of its failures means for a paid task."""

import contextlib
import copy
import functools
import os
from collections.abc import Iterator
from http import HTTPStatus
from typing import Any, Literal

import boto3
from botocore import exceptions as boto
from botocore.config import Config
from braket.aws import AwsSession

from jetopt_backends.delivery import DENIALS, REFUSALS, REJECTIONS, never_sent
from jetopt_core import DeviceBusyError, DeviceError, JetoptError, TaskError

Stage = Literal["prepare", "submit", "poll"]

LONGEST_MESSAGE = 500
READ_ATTEMPTS = 3
SIGN_IN = "Run `aws configure`, or set AWS_PROFILE."
BUSY_CODES = ("ThrottlingException", "Throttling", "ServiceQuotaExceededException", "SlowDown")
NOT_SIGNED_IN = (
    boto.NoCredentialsError,
    boto.PartialCredentialsError,
    boto.CredentialRetrievalError,
    boto.ProfileNotFound,
    boto.SSOError,
    boto.TokenRetrievalError,
)


class Connection:
    """Two AWS sessions with the SDK's credentials: `once` for tasks, and `retrying` for the rest.

    A submission must not use `retrying`. If boto retried it, the last answer could be a refusal
    although an earlier attempt had started the task.
    """

    def __init__(self, region: str | None) -> None:
        self._credentials: Any = None
        with self.translating():
            session = boto3.Session(region_name=region or os.environ.get("AWS_REGION"))
            self._credentials = session.get_credentials()
            self.retrying = AwsSession(session, config=_trying(READ_ATTEMPTS))
            self.once = AwsSession(session, config=_trying(1))

    @contextlib.contextmanager
    def translating(self, stage: Stage = "prepare") -> Iterator[None]:
        """Turn the SDK's errors into jetopt's, or into RuntimeError if a task may have started."""
        try:
            yield
        except JetoptError:
            raise
        except Exception as error:
            raise self._translated(error, stage) from None

    def submitting(self, client_token: str) -> Any:
        """The session `once`, with a token by which Braket recognises a repeated submission."""
        session = copy.copy(self.once)
        create = self.once.create_quantum_task
        session.create_quantum_task = functools.partial(create, clientToken=client_token)
        return session

    def _translated(self, error: Exception, stage: Stage) -> Exception:
        text = self._redacted(error)
        status, code = _status_and_code(error)
        signed_out = isinstance(error, NOT_SIGNED_IN)
        if stage == "submit" and not (signed_out or status in REFUSALS or never_sent(error)):
            return RuntimeError(text)
        if signed_out or status in DENIALS or "ExpiredToken" in code:
            return DeviceError(f"The AWS credentials are missing or refused: {text}. {SIGN_IN}")
        if isinstance(error, boto.ConnectionError) or never_sent(error):
            return DeviceBusyError(f"AWS cannot be reached: {text}")
        busy = code in BUSY_CODES or status == HTTPStatus.TOO_MANY_REQUESTS
        # A task that cannot be read has not failed: a later run may still collect it.
        if stage == "poll" or busy or status >= HTTPStatus.INTERNAL_SERVER_ERROR:
            return DeviceBusyError(f"AWS gave no usable answer: {text}")
        if stage == "submit" and status in REJECTIONS:
            return TaskError(f"Braket rejected the task: {text}")
        if isinstance(error, boto.NoRegionError):
            return DeviceError("This device needs an AWS region: set AWS_DEFAULT_REGION.")
        return DeviceError(f"Braket cannot be used: {text}")

    def _redacted(self, error: Exception) -> str:
        """The error's text without credentials. AWS quotes the token if it rejects a signature."""
        text = str(error)
        with contextlib.suppress(Exception):  # With no credentials, there are none to hide.
            keys = self._credentials.get_frozen_credentials()
            for secret in filter(None, (keys.token, keys.secret_key, keys.access_key)):
                text = text.replace(secret.strip(), "***")
        return " ".join(text.split())[:LONGEST_MESSAGE].rstrip(".")


def _trying(attempts: int) -> Any:
    return Config(retries={"total_max_attempts": attempts})


def _status_and_code(error: Exception) -> tuple[int, str]:
    """The HTTP status and AWS's name for the error; or 0 and no name, if there was no reply."""
    reply = getattr(error, "response", None)
    if not isinstance(reply, dict):
        return 0, ""
    status = reply.get("ResponseMetadata", {}).get("HTTPStatusCode", 0)
    return status, reply.get("Error", {}).get("Code", "")
