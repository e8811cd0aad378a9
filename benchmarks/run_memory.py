"""The peak memory of `jetopt run` on some events, and on ten times as many."""

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.event_files import event_file
from benchmarks.report import CACHE, publish, table

CASES = (
    (".hepmc3", ".parquet", 10_000),
    (".hepmc3", ".csv", 10_000),
    (".parquet", ".parquet", 100_000),
    (".parquet", ".jsonl", 100_000),
    (".root", ".root", 100_000),
)
# A child's peak starts from its parent's, so a small process stands between.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)
"""


def peak_megabytes(events: Path, suffix: str) -> float:
    with tempfile.TemporaryDirectory(dir=CACHE) as folder:
        run = [sys.executable, "-m", "jetopt", "run", events, "-o", Path(folder, f"out{suffix}")]
        peak = int(subprocess.check_output([sys.executable, "-c", MEASURE, *run]))
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def main() -> None:
    peak_megabytes(event_file(".hepmc3", 1), ".csv")  # Compiling would raise the first peak.
    rows = []
    for source, target, events in CASES:
        few, many = (peak_megabytes(event_file(source, n), target) for n in (events, 10 * events))
        figures = f"{events:,}", f"{few:.0f} MB", f"{many:.0f} MB", f"{many / few:.2f}"
        rows.append((f"{source} to {target}", *figures))
    header = ["thrust", "events", "peak", "peak with ten times the events", "ratio"]
    publish("how-to/running.md", "memory", table(header, rows))


if __name__ == "__main__":
    main()
