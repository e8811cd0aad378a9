"""Tells someone at a terminal why the first run is slow."""

import contextlib
import sys

NOTICE = "jetopt: compiling for this processor. The code is cached, so later runs start sooner."

_wanted = True


def announce_compiling() -> None:
    """Print the notice once. Logs and pipes do not get it."""
    if _wanted:
        keep_quiet()
        with contextlib.suppress(AttributeError, OSError, ValueError):  # Standard error is closed.
            if sys.stderr.isatty():
                print(NOTICE, file=sys.stderr, flush=True)


def keep_quiet() -> None:
    """Leave the notice to another process of the same run."""
    global _wanted
    _wanted = False
