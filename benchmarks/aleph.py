"""The pictures in docs/how-to/plots.md: python -m benchmarks.aleph TABLE

TABLE is ALEPH's thrust distribution at 91.2 GeV, with the columns low, high, density and error.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np

import jetopt
from benchmarks.event_files import EXAMPLE
from benchmarks.report import IMAGES, publish
from benchmarks.running import running
from benchmarks.samples import z_pole
from jetopt.plots import draw_distribution
from jetopt.plots.reference import read_reference
from jetopt.plots.stored import draw_stored_event
from jetopt.plots.style import house_style

EVENTS = 20_000
SHOWN_ROW = 5
CONES = "--problem single-cone --radius 0.5 --progressive --min-energy 3"


def compare(path: Path) -> None:
    results = jetopt.thrust(z_pole(EVENTS, select="final"))
    labels = {"label": "Pythia 8.317", "reference_label": "ALEPH, 91.2 GeV"}
    drawn = draw_distribution(results, reference=path, log=True, **labels)
    drawn.figure.savefig(IMAGES / "aleph-thrust.png")
    measured = read_reference(path)
    one_minus_thrust = 1 - (measured.low + measured.high) / 2
    widths = measured.high - measured.low
    ours = np.average(one_minus_thrust, weights=drawn.histogram.values())
    theirs = np.average(one_minus_thrust, weights=measured.density * widths)
    text = (
        f"With {EVENTS:,} events, χ² is {drawn.chi2:.1f} for {drawn.compared_bins} bins, or "
        f"{drawn.chi2 / drawn.compared_bins:.2f} a bin.\n"
        f"The binned ⟨1 − T⟩ is {ours:.4f}, against ALEPH's {theirs:.4f}."
    )
    publish("how-to/plots.md", "aleph", text)


def display() -> None:
    with tempfile.TemporaryDirectory() as folder:
        running([EXAMPLE], output := Path(folder, "cones.parquet"), *CONES.split())()
        draw_stored_event(output, SHOWN_ROW, None).savefig(IMAGES / "event-display.png")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    with house_style():
        compare(Path(sys.argv[1]))
        display()
