"""Decides from a failed submission whether the vendor's service can have started the task.

A task may be sent again only if it certainly did not start. Otherwise it could be billed twice.
"""

import traceback
from http import HTTPStatus
from http.client import HTTPConnection

REFUSALS = frozenset(
    {
        HTTPStatus.BAD_REQUEST,
        HTTPStatus.UNAUTHORIZED,
        HTTPStatus.PAYMENT_REQUIRED,
        HTTPStatus.FORBIDDEN,
        HTTPStatus.NOT_FOUND,
        HTTPStatus.METHOD_NOT_ALLOWED,
        HTTPStatus.PROXY_AUTHENTICATION_REQUIRED,
        HTTPStatus.GONE,
        HTTPStatus.REQUEST_ENTITY_TOO_LARGE,
        HTTPStatus.UNSUPPORTED_MEDIA_TYPE,
        HTTPStatus.UNPROCESSABLE_ENTITY,
        HTTPStatus.FAILED_DEPENDENCY,
        HTTPStatus.TOO_MANY_REQUESTS,
    }
)
"""The HTTP statuses which prove that no task started.

Not every 4xx does: a gateway may answer 408 or 499 for a task that it has already passed on, and
409 may mean that the task exists.
"""

DENIALS = frozenset({HTTPStatus.UNAUTHORIZED, HTTPStatus.FORBIDDEN})
"""The refusals that concern the credentials."""


REJECTIONS = frozenset(
    {HTTPStatus.BAD_REQUEST, HTTPStatus.REQUEST_ENTITY_TOO_LARGE, HTTPStatus.UNPROCESSABLE_ENTITY}
)
"""The refusals that concern one task, and leave the device usable."""


def never_sent(error: BaseException) -> bool:
    """Whether the error arose while connecting: in DNS, TCP, a proxy's tunnel or the TLS handshake.

    This reads the traceback, because the error's class is ambiguous. Behind a proxy, urllib3 raises
    the same class for a failed connection and for a lost reply.
    """
    return any(
        frame.f_code.co_name == "connect" and isinstance(frame.f_locals.get("self"), HTTPConnection)
        for cause in causes(error)
        for frame, _ in traceback.walk_tb(cause.__traceback__)
    )


def causes(error: BaseException) -> list[BaseException]:
    """The error, then those that an SDK has wrapped in it or was handling when it raised it."""
    found = [error]
    for known in found:
        for inner in (known.__cause__, known.__context__):
            if inner is not None and inner not in found:
                found.append(inner)
    return found
