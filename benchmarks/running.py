"""`jetopt run` from file to file, beside bare reads and writes. Timed: use a quiet machine."""

import contextlib
import io
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import awkward as ak
import pyarrow.parquet as pq
import pyhepmc
import uproot

import jetopt
from benchmarks.event_files import event_file
from benchmarks.report import CACHE, processor, publish, table
from benchmarks.thrust_timing import best_times, gain_of_workers
from jetopt.cli import main as command

TEXT_EVENTS, COLUMN_EVENTS, FILES = 10_000, 100_000, 4


def running(inputs: list[Path], output: Path, *flags: str) -> Callable[[], None]:
    def run() -> None:
        try:
            with contextlib.redirect_stdout(io.StringIO()):
                command(["run", *map(str, inputs), "-o", str(output), "--overwrite", *flags])
        except SystemExit as stopped:
            if stopped.code:
                raise

    return run


def hepmc(folder: Path) -> tuple[float, float]:
    path = event_file(".hepmc3", TEXT_EVENTS)

    def read() -> None:
        with pyhepmc.open(path) as file:
            assert sum(1 for _ in file) == TEXT_EVENTS

    ours, bare = best_times(running([path], folder / "out.parquet"), read, repeats=3)
    return ours / TEXT_EVENTS, bare / TEXT_EVENTS


def columnar(folder: Path, suffix: str) -> tuple[float, float]:
    """The bare write gets the very columns that the run wrote, ready in memory."""
    path, output = event_file(suffix, COLUMN_EVENTS), folder / f"out{suffix}"
    (run := running([path], output))()
    is_root = suffix == ".root"
    results = uproot.open(output)["events"].arrays(how=dict) if is_root else pq.read_table(output)

    def bare() -> None:
        if is_root:
            with uproot.open(path) as file:
                names = {name: f"particles_{name}" for name in ("px", "py", "pz", "E")}
                events = file["events"].arrays(list(names.values()), how=tuple)
            jetopt.thrust(ak.zip(dict(zip(names, events, strict=True))))
            with uproot.recreate(folder / "bare.root") as file:
                counter = {"counter_name": lambda n: "njets" if n[:4] == "jets" else f"n{n}"}
                kinds = {name: cells.type.content for name, cells in results.items()}
                file.mktree("events", kinds, **counter).extend(results)
        else:
            jetopt.thrust(ak.from_parquet(path))
            pq.write_table(results, folder / "bare.parquet")

    ours, least = best_times(run, bare, repeats=3)
    return ours / COLUMN_EVENTS, least / COLUMN_EVENTS


def gain(folder: Path, suffix: str, events: int) -> str:
    inputs = [event_file(suffix, events, copy) for copy in range(FILES)]
    runs = (running(inputs, folder / "out.parquet", "--workers", count) for count in "12")
    return gain_of_workers(*runs, repeats=7)


def start_up(folder: Path) -> float:
    words = ["run", event_file(".hepmc3", 1), "-o", folder / "out.parquet", "--overwrite"]
    program = [sys.executable, "-m", "jetopt", *words]
    (seconds,) = best_times(
        lambda: subprocess.run(program, check=True, capture_output=True),
        repeats=2,
        clock=time.perf_counter,
    )
    return seconds


def main() -> None:
    CACHE.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as name:
        folder = Path(name)
        whole = "read, solve and write"
        timings = [
            ("HepMC3 to Parquet", *hepmc(folder), "pyhepmc read"),
            ("Parquet to Parquet", *columnar(folder, ".parquet"), whole),
            ("ROOT to ROOT", *columnar(folder, ".root"), whole),
        ]
        gains = gain(folder, ".hepmc3", TEXT_EVENTS), gain(folder, ".parquet", COLUMN_EVENTS)
        seconds = start_up(folder)
    rows = [
        (work, f"{ours * 1e6:.1f} µs", f"{peer}: {bare * 1e6:.1f} µs", f"{ours / bare:.2f}")
        for work, ours, bare, peer in timings
    ]
    text = table(["thrust, file to file", "an event", "bare", "ratio"], rows)
    text += (
        f"\n\nOn {FILES} files, two workers have {gains[0]} the speed of one for HepMC3, "
        f"and {gains[1]} for Parquet.\n"
        f"The command takes a further {seconds:.1f} s to start. Measured on {processor()}."
    )
    publish("how-to/running.md", "speed", text)


if __name__ == "__main__":
    main()
