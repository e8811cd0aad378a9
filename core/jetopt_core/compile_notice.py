"""Tells someone at a terminal why the first run is slow."""

import contextlib
import os

NOTICE = "jetopt: compiling for this processor. The code is cached, so later runs start sooner."
STANDARD_ERROR = 2

_wanted = True


def announce_compiling() -> None:
    """Print the notice once. Logs and pipes do not get it."""
    if _wanted:
        keep_quiet()
        # Not through sys.stderr, whose lock a forked worker may have inherited in its held state.
        with contextlib.suppress(OSError):
            if os.isatty(STANDARD_ERROR):
                os.write(STANDARD_ERROR, f"\r{NOTICE}\n".encode())  # It covers a progress bar.


def keep_quiet() -> None:
    """Leave the notice to another process of the same run."""
    global _wanted
    _wanted = False
