"""A few made-up events, and writers that put them into every format."""

import awkward as ak
import numpy as np
import uproot

import jetopt

IDS = (211, -211, 22, 12, 130, -14, 11, 2112)
CHARGED = (211, 11)
KINEMATICS = ("px", "py", "pz", "E")


def make_events(count=5, seed=1, beam=11):
    """Two beams and a Z, then final particles that balance in pT."""
    generator, events = np.random.default_rng(seed), []
    for place in range(count):
        size = 3 + place % 5
        momenta = generator.normal(0, 8, (size, 3))
        momenta -= momenta.mean(axis=0)
        rows = [(beam, 4, 0.0, 0.0, 45.5), (-beam, 4, 0.0, 0.0, -45.5), (23, 2, 0.0, 0.0, 0.0)]
        rows += [(IDS[(place + i) % 8], 1, *momenta[i].tolist()) for i in range(size)]
        particles = [
            {"pdg": pdg, "status": status, "px": x, "py": y, "pz": z}
            | {"E": (x * x + y * y + z * z + 0.14**2) ** 0.5}
            for pdg, status, x, y, z in rows
        ]
        events.append(
            {"particles": particles, "number": 7 + 3 * place, "weights": [0.5 + place, -2.0]}
        )
    return ak.Array(events)


EVENTS = make_events()


def selected(events=EVENTS, select="visible"):
    particles = ak.with_field(events.particles, ak.local_index(events.particles), "source_index")
    kind, keep = abs(particles.pdg), particles.status == 1
    if select == "visible":
        keep = keep & (kind != 12) & (kind != 14)
    if select == "charged":
        keep = keep & ((kind == CHARGED[0]) | (kind == CHARGED[1]))
    return particles[keep]


VISIBLE = selected()


def assert_same(found, expected, tolerance=1e-13):
    ours, theirs = (ak.Array(one.layout).tolist() for one in (found, expected))
    assert list(map(len, ours)) == list(map(len, theirs))
    ours, theirs = (
        [[particle[name] for name in KINEMATICS] for event in events for particle in event]
        for events in (ours, theirs)
    )
    np.testing.assert_allclose(ours, theirs, tolerance, tolerance)


def read_text(folder, text, **options):
    path = folder / "events"
    path.write_bytes(text.encode() if isinstance(text, str) else text)
    return jetopt.read(path, **options)


def _momentum(particle, scale=1):
    return " ".join(repr(particle[name] * scale) for name in KINEMATICS) + " 0.14"


def hepmc3(events=EVENTS, unit="GEV"):
    lines = ["HepMC::Version 3.02.06", "HepMC::Asciiv3-START_EVENT_LISTING", "W nominal\\|down"]
    for event in events.tolist():
        lines += [f"E {event['number']} 2 {len(event['particles'])}"]
        lines += [f"U {unit} MM"] * bool(unit) + ["W " + " ".join(map(repr, event["weights"]))]
        for i, one in enumerate(event["particles"], 1):
            lines += ["V -1 0 [1,2]"] * (i == 3)
            parent, scale = (0, 0, -1, 3)[min(i, 4) - 1], 1000 if unit == "MEV" else 1
            lines += [f"P {i} {parent} {one['pdg']} {_momentum(one, scale)} {one['status']}"]
    return "\n".join([*lines, "HepMC::Asciiv3-END_EVENT_LISTING", ""])


def hepmc2(events=EVENTS, unit="GEV"):
    lines = ["", "HepMC::Version 2.06.09", "HepMC::IO_GenEvent-START_EVENT_LISTING"]
    for event in events.tolist():
        weights = " ".join(map(repr, event["weights"]))
        lines += [f"E {event['number']} -1 91.0 0.1 0.007 221 0 2 1 2 1 4711 2 {weights}"]
        lines += ['N 2 "nominal" "down"'] + [f"U {unit} MM"] * bool(unit) + ["V -1 0 0 0 0 0 2 1 0"]
        for i, one in enumerate(event["particles"], 1):
            lines += [f"V -2 0 0 0 0 0 0 {len(event['particles']) - 3} 0"] * (i == 4)
            end, scale = (-1, -1, -2, 0)[min(i, 4) - 1], 1000 if unit == "MEV" else 1
            lines += [
                f"P {i} {one['pdg']} {_momentum(one, scale)} {one['status']} 0 0 {end} 1 1 501"
            ]
    return "\n".join([*lines, "HepMC::IO_GenEvent-END_EVENT_LISTING", ""])


def hepevt(events=EVENTS):
    lines = []
    for event in events.tolist():
        lines += [f"E {event['number']:7} {len(event['particles']):7}"]
        for one in event["particles"]:
            lines += [
                f"{one['status']:8} {one['pdg']} 0 0 0 0 {_momentum(one)}",
                "   0.0 0.0 0.0 0.0",
            ]
    return "\n".join([*lines, ""])


def lhe(events=EVENTS, beam=11):
    lines = ['<LesHouchesEvents version="3.0">', "<header>", "<initrwgt>", "<weightgroup>"]
    lines += ['<weight id="down">mu = 0.5</weight>', "</weightgroup>", "</initrwgt>", "</header>"]
    lines += ["<init>", f"{beam} {-beam} 45.5 45.5 0 0 0 0 3 1", "1.0 0.1 1.0 1", "</init>"]
    for event in events.tolist():
        lines += ["<event>", f"{len(event['particles'])} 1 {event['weights'][0]} 91.0 0.007 0.1"]
        for one in event["particles"]:
            status = -1 if one["status"] == 4 else one["status"]
            lines += [f"{one['pdg']} {status} 0 0 0 0 {_momentum(one)} 0. 9."]
        lines += ["<rwgt>", f"<wgt id='down'> {event['weights'][1]} </wgt>", "</rwgt>", "</event>"]
    return "\n".join([*lines, "</LesHouchesEvents>", ""])


def flat_columns(events=EVENTS):
    """A row for each particle."""
    per_event = {"event": events.number, "weight": events.weights[:, 0]}
    spread = {n: ak.broadcast_arrays(one, events.particles.px)[0] for n, one in per_event.items()}
    lists = spread | {name: events.particles[name] for name in events.particles.fields}
    return {name: ak.flatten(one).to_numpy() for name, one in lists.items()}


def table(columns=None, delimiter=",", header=True):
    columns = flat_columns() if columns is None else columns
    rows = zip(*(np.asarray(one).tolist() for one in columns.values()), strict=True)
    return "".join(delimiter.join(map(str, row)) + "\n" for row in [*[columns] * header, *rows])


def write_root(path, branches, kind="TTree", name="events", step=None, **options):
    """`step` events go into each basket or cluster."""
    length = len(next(iter(branches.values())))
    with uproot.recreate(path, **options) as file:
        types = {key: ak.Array(values).type.content for key, values in branches.items()}
        if kind == "TTree":
            tree = file.mktree(name, types, counter_name=lambda counted: f"n{counted}")
        else:
            tree = file.mkrntuple(name, ak.Array(branches).layout.form)
        for start in range(0, length, step or length or 1):
            tree.extend(
                {key: one[start : start + (step or length)] for key, one in branches.items()}
            )
    return path


def branches(prefix, particles, **spellings):
    return {prefix + spelt: particles[name] for name, spelt in spellings.items()}


def jagged(events=EVENTS, prefix="part_"):
    names = {name: name for name in events.particles.fields}
    about = {"eventNumber": events.number, "weights": events.weights}
    return branches(prefix, events.particles, **names) | about


TEXT_FORMATS = {"hepmc3": hepmc3, "hepmc2": hepmc2, "hepevt": hepevt, "lhe": lhe}


def _write_npz(path, events):
    columns = flat_columns(events)
    with path.open("wb") as file:
        np.savez(file, **columns)


WRITERS = {
    **{
        name: lambda path, events, write=write: path.write_text(write(events))
        for name, write in TEXT_FORMATS.items()
    },
    "ttree": lambda path, events: write_root(path, jagged(events), step=2),
    "rntuple": lambda path, events: write_root(path, jagged(events), "RNTuple", step=2),
    "parquet": lambda path, events: ak.to_parquet(
        ak.Array(
            {"particles": events.particles, "event": events.number, "weights": events.weights}
        ),
        path,
        row_group_size=2,
    ),
    "npz": _write_npz,
    "csv": lambda path, events: path.write_text(table(flat_columns(events))),
}
