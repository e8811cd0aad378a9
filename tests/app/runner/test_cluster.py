"""On a real Dask cluster, every port of which is on 127.0.0.1."""

import os
import subprocess
import sys
import threading
import time
from pathlib import Path

import dask
import distributed
import pytest

from jetopt.results import read_results
from tests.app.runner.run_inputs import mixed_inputs

ROOT = Path(__file__).parents[3]
LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


@pytest.fixture(scope="module")
def cluster(tmp_path_factory):
    """The address, two workers in a folder of their own, and a log of who solved each event."""
    folder = tmp_path_factory.mktemp("cluster")
    log = folder / "log"
    environment = {"PYTHONPATH": str(ROOT), "DICE_PAUSE": "0.02", "DICE_LOG": str(log)}
    with distributed.LocalCluster(
        n_workers=0,
        host="127.0.0.1",
        protocol="tcp://",
        dashboard_address=None,
        scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    ) as local:
        command = [sys.executable, "-m", "dask", "worker", local.scheduler_address, *LOOPBACK]
        command += ["--no-nanny", "--nthreads", "1", "--local-directory", folder]
        workers = [
            subprocess.Popen(command, cwd=folder, env=os.environ | environment) for _ in range(2)
        ]
        try:
            with distributed.Client(local, set_as_default=False) as client:
                client.wait_for_workers(2, timeout=120)
            yield local.scheduler_address, workers, log
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_thrust_with_and_without_an_output(run, cluster, tmp_path):
    inputs = [path.name for path in mixed_inputs(tmp_path)]
    assert run(*inputs, "--scheduler", cluster[0]) == run(*inputs)
    assert run(*inputs, "--scheduler", cluster[0], "-o", "there.parquet")[0] == 0
    assert run(*inputs, "-o", "here.parquet")[0] == 0
    assert read_results("there.parquet").tolist() == read_results("here.parquet").tolist()
    assert len(list(Path().iterdir())) == 5


def test_a_worker_is_killed_in_the_middle_of_a_task(run, cluster, tmp_path):
    address, (victim, survivor), log = cluster
    inputs = [path.name for path in mixed_inputs(tmp_path, 40)]
    command = [*inputs, "--backend", "dice", "-O", "seed=3", "--chunk-size", 10]
    log.touch()

    def kill_when_busy():
        while victim.poll() is None and log.read_text().split().count(str(victim.pid)) < 2:
            time.sleep(0.005)
        victim.kill()

    threading.Thread(target=kill_when_busy, daemon=True).start()
    assert run(*command, "--scheduler", address, "-o", "there.csv")[0] == 0
    assert victim.poll() is not None
    solvers = log.read_text().split()
    assert (set(solvers), len(solvers) > 120) == ({str(victim.pid), str(survivor.pid)}, True)
    assert run(*command, "-o", "here.csv")[0] == 0
    assert Path("there.csv").read_bytes() == Path("here.csv").read_bytes()


@pytest.mark.parametrize(
    ("address", "expected", "message"),
    [("tcp://127.0.0.1:9", 1, "No Dask scheduler"), ("", 2, "needs an address")],
)
def test_no_scheduler(run, tmp_path, address, expected, message):
    with dask.config.set({"distributed.comm.timeouts.connect": "0.2s"}):
        status, _, err = run(mixed_inputs(tmp_path)[0], "--scheduler", address, "-o", "out.csv")
    assert (status, message in err, list(Path().glob("out*"))) == (expected, True, [])
