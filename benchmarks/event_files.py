"""Files of Z-pole events for the benchmarks of `jetopt run`, cached on disk."""

import gzip
import io
import re
import shutil
from pathlib import Path
from typing import Any

import awkward as ak
import pyhepmc
import uproot

from benchmarks.report import CACHE
from benchmarks.samples import generate, z_pole
from benchmarks.thrust_timing import as_awkward

EXAMPLE = Path(__file__).parent.parent / "examples" / "z_pole.hepmc3.gz"
FULL_RECORDS = 1_000
GROUP = 20_000  # events in a row group or basket


def event_file(suffix: str, events: int, copy: int = 0) -> Path:
    """The same events over and over.

    `.hepmc3` repeats the example's 300, `.full.hepmc3` 1,000 with Pythia's whole record, and the
    other formats 20,000.
    """
    path = CACHE / f"run-{events}-{copy}{suffix}"
    if not path.exists():
        CACHE.mkdir(exist_ok=True)
        partial = path.with_name(f"partial{suffix}")
        if copy:
            partial.hardlink_to(event_file(suffix, events))
        else:
            WRITERS[suffix](partial, events)
        partial.replace(path)
    return path


def _hepmc(path: Path, events: int) -> None:
    _repeat_hepmc(gzip.decompress(EXAMPLE.read_bytes()), path, events)


def _full_hepmc(path: Path, events: int) -> None:
    text = io.BytesIO()
    run = pyhepmc.GenRunInfo()
    run.weight_names = ["Weight"]
    with pyhepmc.open(text, "w") as file:
        for number, record in enumerate(generate("z_pole", min(events, FULL_RECORDS))):
            file.write(_full_record(record, number, run))
    _repeat_hepmc(text.getvalue(), path, events)


def _full_record(record: Any, number: int, run: pyhepmc.GenRunInfo) -> pyhepmc.GenEvent:
    """Every particle, with the vertices, positions and colours that Pythia's own writer gives."""
    event = pyhepmc.GenEvent(run, pyhepmc.Units.GEV, pyhepmc.Units.MM)
    event.event_number = number
    event.weights = [1.0]
    entries = [record[index] for index in range(1, record.size())]
    particles = [None]
    for entry in entries:
        momentum = (entry.px(), entry.py(), entry.pz(), entry.e())
        particles.append(pyhepmc.GenParticle(momentum, entry.id(), entry.statusHepMC()))
        particles[-1].generated_mass = entry.m()
        event.add_particle(particles[-1])
        if mothers := [particles[one] for one in entry.motherList() if 0 < one < entry.index()]:
            vertex = next((mother.end_vertex for mother in mothers if mother.end_vertex), None)
            if vertex is None:
                place = (entry.xProd(), entry.yProd(), entry.zProd(), entry.tProd())
                vertex = pyhepmc.GenVertex(place)
                for mother in mothers:
                    vertex.add_particle_in(mother)
                event.add_vertex(vertex)
            vertex.add_particle_out(particles[-1])
        for name, colour in (("flow1", entry.col()), ("flow2", entry.acol())):
            if colour:
                particles[-1].attributes[name] = colour
    return event


def _full_hepmc_gzip(path: Path, events: int) -> None:
    with event_file(".full.hepmc3", events).open("rb") as text, gzip.open(path, "wb", 6) as packed:
        shutil.copyfileobj(text, packed)


def _repeat_hepmc(text: bytes, path: Path, events: int) -> None:
    end = text.rindex(b"HepMC::")
    head, *records = re.split(rb"(?m)^(?=E )", text[:end])
    with path.open("wb") as file:
        file.write(head)
        file.writelines(records[index % len(records)] for index in range(events))
        file.write(text[end:])


def _parquet(path: Path, events: int) -> None:
    group = ak.Array({"particles": as_awkward(z_pole(GROUP))})
    groups = (group for _ in range(events // GROUP))
    ak.to_parquet_row_groups(groups, path, extensionarray=False, compression="snappy")


def _root(path: Path, events: int) -> None:
    group = as_awkward(z_pole(GROUP))
    with uproot.recreate(path) as file:
        tree = file.mktree("events", {"particles": group.type.content})
        for _ in range(events // GROUP):
            tree.extend({"particles": group})


WRITERS = {
    ".hepmc3": _hepmc,
    ".full.hepmc3": _full_hepmc,
    ".full.hepmc3.gz": _full_hepmc_gzip,
    ".parquet": _parquet,
    ".root": _root,
}
