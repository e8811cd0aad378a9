"""Writes the sample files. Run it in the checkout: python -m examples.make_samples

Each Pythia event keeps its two beams and its final particles, joined at one vertex.
"""

import gzip
import io
from pathlib import Path
from typing import Any

import pyhepmc

from benchmarks.samples import generate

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


if __name__ == "__main__":
    for name, sample in SAMPLES.items():
        write(name, *sample)
