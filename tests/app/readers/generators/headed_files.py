"""The made-up events, in the formats that have a header line for each event."""

import math

from tests.app.readers.event_files import EVENTS

RULE = " " + "=" * 44
CHARGES = {211: 1, -211: -1, 11: -1}


def _words(particle, names):
    return " ".join(repr(particle[name]) for name in names.split())


def _final(event):
    return [one for one in event["particles"] if one["status"] == 1]


def _text(lines):
    return "\n".join([*lines, ""])


def oscar(events=EVENTS, ensemble="", earlier_times=False, more=()):
    lines = [f"#!OSCAR2013{'Extended' * bool(more)} particle_lists t x y z mass p0 px py pz"]
    lines[0] += " ".join([" pdg ID charge", *more])
    lines += ["# Units: fm fm fm fm GeV GeV GeV GeV GeV none none e" + " none" * len(more)]
    lines += ["# SMASH-3.1"]
    for event in events.tolist():
        name = f"# event {event['number']}{ensemble}"
        earlier = [("in", event["particles"][:2]), ("out", event["particles"][2:4])]
        for kind, particles in [*earlier * earlier_times, ("out", _final(event))]:
            lines += [f"{name} {kind} {len(particles)}"]
            lines += [
                f"200 1.5 -2 3 0.14 {_words(one, 'E px py pz pdg')} {place} "
                f"{CHARGES.get(one['pdg'], 0)}{' 0' * len(more)}"
                for place, one in enumerate(particles)
            ]
        lines += [f"{name} end 0 impact   3.587 scattering_projectile_target yes"]
    return _text(lines)


def jetscape(
    events=EVENTS, header="Event {number} weight {weight} EPangle 0 N_hadrons {count}", more=""
):
    lines = ["#\tJETSCAPE_FINAL_STATE\tv2\t|\tN\tpid\tstatus\tE\tPx\tPy\tPz"] * (not more)
    for event in events.tolist():
        fields = {"weight": event["weights"][0], "count": len(_final(event))}
        lines += [("# " + header.format(**event, **fields)).replace(" ", "\t")]
        lines += [
            f"{place} {one['pdg']} {(0, 11, 27)[place % 3]} {_words(one, 'E px py pz')}{more}"
            for place, one in enumerate(_final(event))
        ]
    return _text([*lines, "#\tsigmaGen\t0.0125\tsigmaErr\t0.0004"])


def lhco(events=EVENTS, missing_energy=True):
    """Neutrinos are not seen."""
    lines = ["   #  typ      eta    phi      pt    jmas  ntrk  btag   had/em  dum1  dum2"]
    for event in events.tolist():
        lines += [f"   0 {event['number']:13} 3587"]
        seen = [one for one in _final(event) if abs(one["pdg"]) not in (12, 14)]
        for place, one in enumerate(seen, 1):
            pt = math.hypot(one["px"], one["py"])
            angles = f"{math.asinh(one['pz'] / pt)!r} {math.atan2(one['py'], one['px'])!r}"
            charge = CHARGES.get(one["pdg"], 0)
            lines += [
                f"   {place} {abs(charge)} {angles} {pt!r} 0.14 {charge:.1f} 0.0 0.00 0.0 0.0"
            ]
        lines += [
            f"   {len(seen) + 1} 6 0.000 0.534 76.45 0.00 0.0 0.0 0.00 0.0 0.0"
        ] * missing_energy
    return _text(lines)


def eic(
    events=EVENTS,
    legend="genevent, truey, weight, nrTracks",
    values="1 0.5 {weight} {count}",
    beagle=False,
):
    columns = "K(I,1)  K(I,2)  K(I,3)  K(I,4)  K(I,5)  P(I,1)  P(I,2)  P(I,3)  P(I,4)  P(I,5)"
    if beagle:
        columns = (
            "ISTHKK(I)  IDHKK(I)  JMOHKK(2,I)  JMOHKK(1,I) JDAHKK(1,I)  JDAHKK(2,I)  PHKK(1,I)"
        )
    lines = ["  PYTHIA EVENT FILE ", RULE, f"I, ievent, {legend}", RULE, f"  I  {columns}", RULE]
    for event in events.tolist():
        fields = {"weight": event["weights"][0], "count": len(event["particles"])}
        lines += [f"   0 {event['number']:10} {values.format(**fields)}", RULE]
        for place, one in enumerate(event["particles"], 1):
            status = {4: 21, 2: 11, 1: 1}[one["status"]]
            lines += [
                f"{place:6} {status} {one['pdg']} 0 0 0{' 0' * beagle} {_words(one, 'px py pz E')} "
                f"0.14 0.0 0.0 0.0{' 0 0 0' * beagle}"
            ]
        lines += [" =============== Event finished ==============="]
    return _text(lines)


def fortran(events=EVENTS, header="{number:8} {count:7}", row="{ids} {momentum} 0.0 0.0 0.0 0.0"):
    lines = []
    for event in events.tolist():
        lines += [header.format(**event, count=len(event["particles"]))]
        for place, one in enumerate(event["particles"], 1):
            ids = f"{one['status']:3} {one['pdg']:7} 0 0 0 0"
            lines += [
                row.format(index=place, ids=ids, momentum=_words(one, "px py pz E") + " 0.14")
            ]
    return _text(lines)


HEADED_FORMATS = {
    "oscar": oscar,
    "jetscape": jetscape,
    "lhco": lhco,
    "eic": eic,
    "fortran": fortran,
}
