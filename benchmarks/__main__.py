"""`python -m benchmarks`: every timed benchmark, one after another, each writing into the docs."""

import subprocess
import sys

TIMED = (
    ["thrust"],
    ["thrust_scaling"],
    ["shapes"],
    ["cones"],
    ["multijet"],
    ["running"],
    ["reading"],
    ["grover", "--timed"],
    ["paper", "--timed"],
)

for name, *flags in TIMED:
    subprocess.run([sys.executable, "-m", f"benchmarks.{name}", *flags], check=True)
