"""The costs around thrust's kernels: calls on one event, workers, and a new process."""

import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import jetopt
from benchmarks.pythia_thrust import pythia_on
from benchmarks.report import DOCS
from benchmarks.thrust_timing import as_awkward, best_times, gain_of_workers

COPIES = 50
SAMPLE = DOCS.parent / "examples/z_pole.hepmc3.gz"
FIRST_CALL = "import jetopt, numpy; jetopt.thrust(numpy.random.default_rng(0).normal(size=(50, 3)))"
BARE_SCRIPT = """
import awkward, numba, pyarrow

@numba.njit(cache=True)
def double(x):
    return 2 * x

double(1.0)
"""


def one_event_a_call(events):
    batch = as_awkward(events)
    singles = [batch[index] for index in range(len(events))]
    columns = [tuple(event.T[:3].copy()) for event in events]
    calls = {
        "`jetopt.thrust`, NumPy array": _loop(jetopt.thrust, [(event,) for event in events]),
        "`jetopt.thrust`, Awkward array": _loop(jetopt.thrust, [(event,) for event in singles]),
        "`jetopt.compiled.thrust`, from Python": _loop(jetopt.compiled.thrust, columns),
    }
    pythia, *seconds = best_times(pythia_on(events), *calls.values(), repeats=12)
    return [
        (name, f"{1e6 * own / len(events):.1f} µs", f"{pythia / own:.1f}×")
        for name, own in zip(calls, seconds, strict=True)
    ]


def _loop(function, arguments):
    def call_each():
        for one in arguments:
            function(*one)

    return call_each


def two_workers(events):
    batch = as_awkward(events, COPIES)
    works = (lambda: jetopt.thrust(batch), lambda: jetopt.thrust(batch, workers=2))
    label = f"`workers=2` against one, on {len(batch):,} Z events in memory"
    return label, gain_of_workers(*works, repeats=41)


def start_up():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        # As after `pip install`, Python's own bytecode is there in every case.
        bytecode = {"PYTHONDONTWRITEBYTECODE": "", "PYTHONPYCACHEPREFIX": str(folder / "bytecode")}

        def python(*words, **settings):
            command, environment = [sys.executable, *words], os.environ | bytecode | settings
            return lambda: subprocess.run(command, check=True, env=environment, capture_output=True)

        script = folder / "bare.py"
        script.write_text(BARE_SCRIPT)
        output = folder / "out.parquet"
        warm, run, bare = best_times(
            python("-c", FIRST_CALL),
            python("-m", "jetopt", "run", SAMPLE, "-o", output, "--overwrite"),
            python(script),
            repeats=3,
            clock=time.perf_counter,
        )
        start = time.perf_counter()
        python("-c", FIRST_CALL, NUMBA_CACHE_DIR=name, XDG_CACHE_HOME=name)()
        cold = time.perf_counter() - start
    return [
        ("new process to a first `jetopt.thrust`, empty kernel cache", f"{cold:.1f} s"),
        ("the same with a warm cache", f"{warm:.1f} s"),
        (
            "`jetopt run` on the sample, warm",
            f"{run:.1f} s, or {run / bare:.2f}× the bare script's {bare:.1f} s",
        ),
    ]
