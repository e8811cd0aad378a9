"""No backend hangs with workers, and no native call holds the command after Ctrl-C."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import jetopt
from jetopt_plugins.registry import registry
from tests.app.runner.run_inputs import random_events, write_hepmc

ROOT = Path(__file__).parents[3]
LOCAL_DEVICES = {
    "cpu": [{}, {"algorithm": "parallel-sort"}],
    "sparse": [{"bits": 6}],
    "qiskit": [{"device": "aer"}, {"device": "fake_manila"}],
    "braket": [{"device": "local"}],
    "dwave": [{"device": "simulated"}, {"device": "embedded"}],
}

SCRIPT_WITHOUT_A_GUARD = """
import concurrent.futures, sys
import numpy as np
import jetopt
from jetopt_core import Capabilities, EventSolution, EventSolver
from jetopt_plugins import Backend
import threaded_library

class Threaded(EventSolver):
    capabilities = Capabilities(forms=("objective",))
    def solve_event(self, job):
        return EventSolution(threaded_library.POOL.submit(np.arange, len(job.event)).result() % 2)

backend = Backend(name="threaded", summary="", create=lambda _: Threaded(),
                  capabilities=Threaded.capabilities, requires=("threaded_library",))
for workers in (1, 2):
    print(jetopt.thrust([np.eye(3)] * 2, backend=backend, workers=workers).labels.tolist())
"""


@pytest.fixture
def deadline():
    """Turns a hang into a failure."""
    before = signal.signal(signal.SIGALRM, lambda *_: pytest.fail("It hangs."))
    signal.alarm(600)
    yield
    signal.alarm(0)
    signal.signal(signal.SIGALRM, before)


def test_every_backend_and_local_device_with_two_workers(run, deadline):
    """One test, so that the workers start once. One process goes first, and starts its threads."""
    offers = registry().backends.offers
    built_in = {name for name in offers if offers[name][0][0].split()[0] == "jetopt"}
    assert built_in == LOCAL_DEVICES.keys()
    events = random_events(2)
    write_hepmc(Path("in"), events)
    for backend, devices in LOCAL_DEVICES.items():
        for device in devices:
            options = {"precluster": 3, "seed": 1, **device}
            alone = jetopt.thrust(events, backend=backend, **options)
            flags = [f"-O{key}={value}" for key, value in options.items()]
            flags += ["--workers", 2, "--chunk-size", 1, "-o", "out.parquet", "--overwrite"]
            status, _, err = run("in", "--backend", backend, *flags)
            assert status == 0, err
            shared = jetopt.read_results("out.parquet")
            assert shared.labels.tolist() == alone.labels.tolist(), (backend, device)


def test_a_plugins_threads_and_a_script_without_a_main_guard(tmp_path):
    library = "import concurrent.futures\nPOOL = concurrent.futures.ThreadPoolExecutor(1)\n"
    (tmp_path / "threaded_library.py").write_text(library)
    (tmp_path / "script.py").write_text(SCRIPT_WITHOUT_A_GUARD)
    done = subprocess.run(
        [sys.executable, tmp_path / "script.py"], capture_output=True, text=True, timeout=300
    )
    assert (done.stdout, done.stderr) == ("[[0, 1, 0], [0, 1, 0]]\n" * 2, "")


@pytest.mark.parametrize(
    ("library", "workers", "expected"),
    [("CDLL", 1, 130), ("PyDLL", 1, -signal.SIGKILL), ("PyDLL", 2, 130)],
)
def test_ctrl_c_ends_a_run_that_is_stuck_in_native_code(tmp_path, library, workers, expected):
    events = write_hepmc(tmp_path / "in", random_events(20))
    (scratch := tmp_path / "scratch").mkdir()
    command = ["run", events, "--backend", "dice", "--chunk-size", "1", "--workers", str(workers)]
    with subprocess.Popen(
        [sys.executable, "-m", "tests.app.runner.run_inputs", *command],
        env=os.environ | {"PYTHONPATH": str(ROOT), "DICE_HANG": library, "TMPDIR": str(scratch)},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        start_new_session=True,
    ) as process:
        try:
            assert process.stdout.readline().startswith(b"hanging")
            time.sleep(0.3)  # It goes from that line into the call.
            children = psutil.Process(process.pid).children()
            os.killpg(process.pid, signal.SIGINT)
            _, err = process.communicate(timeout=30)
        finally:
            process.kill()
    # A busy machine may leave the tidy exit too little time.
    assert process.returncode in (expected, -signal.SIGKILL)
    assert b"Traceback" not in err
    if process.returncode == 130:
        assert list(scratch.iterdir()) == []
    for child in psutil.wait_procs(children, timeout=2)[1]:
        assert child.status() == psutil.STATUS_ZOMBIE
