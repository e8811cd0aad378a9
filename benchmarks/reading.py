"""`jetopt run` on one large file, beside peers and on two workers. Timed: use a quiet machine."""

import gzip
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import psutil
import pyhepmc

from benchmarks.event_files import event_file
from benchmarks.report import CACHE, processor, publish, table
from benchmarks.running import running
from benchmarks.thrust_timing import best_times, gain_of_workers

PEER_EVENTS = 10_000
# The suffix, the events, and the pairs of runs to time.
SHARED_FILES = {"HepMC3": (".full.hepmc3", 50_000, 21), "Parquet": (".parquet", 1_000_000, 7)}


def beside_peers(output: Path) -> list[tuple[str, ...]]:
    plain = event_file(".full.hepmc3", PEER_EVENTS)
    packed = event_file(".full.hepmc3.gz", PEER_EVENTS)

    def read() -> None:
        with pyhepmc.open(plain) as file:
            assert sum(1 for _ in file) == PEER_EVENTS

    def inflate() -> None:
        with gzip.open(packed) as file:
            while file.read(1 << 20):
                pass

    works = (running([plain], output), read, running([packed], output), inflate)
    seconds = best_times(*works, repeats=3)
    each = [f"{one / PEER_EVENTS * 1e6:.0f} µs" for one in seconds]
    return [
        ("HepMC3", each[0], f"pyhepmc reads: {each[1]}", f"{seconds[1] / seconds[0]:.1f}×"),
        ("in gzip", each[2], f"`gzip` inflates: {each[3]}", f"{seconds[3] / seconds[2]:.2f}×"),
    ]


def all_cpu_time() -> float:
    """Of this process and its workers, which stay alive between runs."""
    workers = psutil.Process().children(recursive=True)
    return time.process_time() + sum(sum(worker.cpu_times()[:2]) for worker in workers)


def on_two_workers(name: str, output: Path) -> tuple[str, ...]:
    suffix, events, repeats = SHARED_FILES[name]
    runs: list[Callable[[], None]] = [
        running([event_file(suffix, events)], output, "--workers", count) for count in "12"
    ]
    gain = gain_of_workers(*runs, repeats)
    alone, together = best_times(*runs, repeats=2, clock=all_cpu_time)
    return name, f"{events:,}", f"{alone:.1f} s", gain, f"{together / alone:.2f}×"


def main() -> None:
    CACHE.mkdir(exist_ok=True)
    with tempfile.TemporaryDirectory(dir=CACHE) as folder:
        output = Path(folder, "out.parquet")
        peers = table(["input", "jetopt, an event", "peer", "jetopt's speed"], beside_peers(output))
        header = ["one file", "events", "CPU time of one worker", "speed of two", "their CPU time"]
        shared = table(header, [on_two_workers(name, output) for name in SHARED_FILES])
    publish("how-to/running.md", "reading", f"{peers}\n\n{shared}\n\nMeasured on {processor()}.")


if __name__ == "__main__":
    main()
