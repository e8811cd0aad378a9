"""Writes the sample files. Run it in the checkout: python -m examples.make_samples

In the HepMC files, each Pythia event keeps its two beams and its final particles, joined at one
vertex. The Parquet files serve the tutorials, which need more events. To stay small, they hold only
the pT, η and φ of the visible particles, rounded as a fine calorimeter would measure them.
"""

import gzip
import io
from pathlib import Path
from typing import Any

import awkward as ak
import numpy as np
import pyarrow.parquet
import pyhepmc

from benchmarks.samples import generate, proton_collisions, ttbar

SAMPLES = {
    "z_pole": (300, "Z to hadrons at 91.1876 GeV, no initial-state radiation"),
    "pp_ttbar": (30, "pp to t tbar at 13 TeV, both decaying to hadrons"),
}
DIGITS = {"z_pole": 9, "pp_ttbar": 15}  # Near the beam, E − pz needs the digits.
BEAM, FINAL = 4, 1


def as_particle(particle: Any, status: int) -> pyhepmc.GenParticle:
    momentum = (particle.px(), particle.py(), particle.pz(), particle.e())
    converted = pyhepmc.GenParticle(momentum, particle.id(), status)
    converted.generated_mass = particle.m()
    return converted


def as_event(record: Any, number: int, run: pyhepmc.GenRunInfo) -> pyhepmc.GenEvent:
    event = pyhepmc.GenEvent(run, pyhepmc.Units.GEV, pyhepmc.Units.MM)
    event.event_number, event.weights = number, [1.0]
    vertex = pyhepmc.GenVertex()
    for beam in (record[1], record[2]):
        vertex.add_particle_in(as_particle(beam, BEAM))
    for particle in record:
        if particle.isFinal():
            vertex.add_particle_out(as_particle(particle, FINAL))
    event.add_vertex(vertex)
    return event


def write(process: str, events: int, description: str) -> None:
    run = pyhepmc.GenRunInfo()
    run.weight_names = ["nominal"]
    run.tools = [("Pythia", "8.317", description)]
    text = io.BytesIO()
    with pyhepmc.open(text, "w", precision=DIGITS[process]) as file:
        for number, record in enumerate(generate(process, events), start=1):
            file.write(as_event(record, number, run))
    Path(__file__).with_name(f"{process}.hepmc3.gz").write_bytes(
        gzip.compress(text.getvalue(), mtime=0)
    )


def write_table(name: str, events: list[Any], min_pt: float = 0, max_eta: float = np.inf) -> None:
    """One row for each event, from arrays of px, py, pz and E."""
    px, py, pz, _ = np.concatenate(events).T
    pt = np.hypot(px, py)
    eta = np.arcsinh(pz / pt)
    rounded = {
        "pt": np.array([float(f"{each:.3g}") for each in pt]),
        "eta": eta.round(2),
        "phi": np.arctan2(py, px).round(2),
    }
    counts = [len(event) for event in events]
    kept = ak.unflatten((pt > min_pt) & (np.abs(eta) < max_eta), counts)
    table = {key: ak.unflatten(cells, counts)[kept].tolist() for key, cells in rounded.items()}
    path = Path(__file__).with_name(f"{name}.parquet")
    pyarrow.parquet.write_table(pyarrow.table(table), path, compression="zstd")


if __name__ == "__main__":
    for name, sample in SAMPLES.items():
        write(name, *sample)
    write_table("ee_ttbar", ttbar(300))
    for name in ("pp_boosted_ttbar", "pp_dijets"):
        write_table(name, proton_collisions(name, 450), min_pt=0.5, max_eta=2.5)
