"""Makes Ctrl-C end the command within two seconds, whatever it is doing.

Python raises KeyboardInterrupt only between its own instructions, so a long call into a simulator
or a plugin's native code would hold it back. If the command has not ended by itself in time, a
thread tidies up and exits. That thread cannot run while native code holds Python's interpreter
lock, so as a last resort a small process kills the command. Checkpoints and journals survive both.
"""

import atexit
import contextlib
import os
import signal
import subprocess
import sys
import threading
import time
import warnings
from collections.abc import Iterator

from jetopt.terminal import tell

EXIT_STATUS = 128 + signal.SIGINT
SECONDS_TO_STOP = 0.8
SECONDS_TO_KILL = 1.5

WATCHDOG = f"""
import os, select, sys
command = int(sys.argv[1])
while (signals := os.read(0, 1)) and signals[0] != {signal.SIGINT:d}:
    pass
if signals:
    os.write(1, b"!")
    pipe_closing = select.poll()
    pipe_closing.register(0, 0)
    if not pipe_closing.poll({1000 * SECONDS_TO_KILL}) and os.getppid() == command:
        os.kill(command, 9)
"""
"""The watchdog process's program. Python writes each signal's number to its standard input, and
does not need the interpreter lock to do so."""


@contextlib.contextmanager
def ending_at_ctrl_c() -> Iterator[None]:
    """After Ctrl-C, the process ends with this block. Only the program's entry point may use it."""
    pressed = False

    def interrupt(*_: object) -> None:
        nonlocal pressed
        pressed = True
        raise KeyboardInterrupt

    # The shell makes a job in the background ignore Ctrl-C, and that must stay so.
    listening = signal.getsignal(signal.SIGINT) is signal.default_int_handler
    if listening and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGINT, interrupt)
        if os.name == "posix":
            _start_watchdog()
    try:
        yield
    finally:
        if pressed:  # Native code may have turned KeyboardInterrupt into any other exception.
            _exit_quickly()


def _start_watchdog() -> None:
    try:
        watchdog = subprocess.Popen(
            [sys.executable, "-I", "-S", "-c", WATCHDOG, str(os.getpid())],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            start_new_session=True,  # Ctrl-C itself must not reach it.
        )
    except OSError:  # No process can be started, so Python's own handling must do.
        return
    assert watchdog.stdin is not None
    os.set_blocking(watchdog.stdin.fileno(), False)
    signal.set_wakeup_fd(watchdog.stdin.fileno(), warn_on_full_buffer=False)
    threading.Thread(target=_exit_when_overdue, args=(watchdog,), daemon=True).start()


def _exit_when_overdue(watchdog: "subprocess.Popen[bytes]") -> None:
    assert watchdog.stdout is not None
    if not os.read(watchdog.stdout.fileno(), 1):
        return
    time.sleep(SECONDS_TO_STOP)
    tell("warning", "Stopped in the middle of a long computation.")
    _exit_quickly()


def _exit_quickly() -> None:
    """Exit at once. Python's own exit waits for threads, and is slow to unload large libraries."""
    try:
        sys.stdout.flush()
        warnings.simplefilter("ignore")
        atexit._run_exitfuncs()  # These end the workers and remove temporary folders.
    finally:
        os._exit(EXIT_STATUS)
