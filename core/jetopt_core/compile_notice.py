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
        # Avoid sys.stderr: a forked worker may have inherited its lock while it was held.
        # The leading \r makes the notice overwrite a progress bar.
        with contextlib.suppress(OSError):
            if os.isatty(STANDARD_ERROR):
                os.write(STANDARD_ERROR, f"\r{NOTICE}\n".encode())


def keep_quiet() -> None:
    """Print no notice from this process, for example because another one of the run will."""
    global _wanted
    _wanted = False
