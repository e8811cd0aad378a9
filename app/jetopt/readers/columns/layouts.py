"""The layouts that experiments and public data sets use. To add one, add it to LAYOUTS."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Layout:
    """What is known about a kind of table, and so need not be guessed from its names."""

    name: str | None = None
    signature: tuple[str, ...] = ()  # Patterns, each of which some column's whole name matches.
    units: str | None = None
    hadron_beams: bool = False
    # The collections that hold a whole event, by falling preference. If there are any, no other
    # collection is read unless the user names it.
    whole_events: tuple[str, ...] = ()
    ask_if_several: bool = False  # Whether the user must choose among those.
    joined: Mapping[str, tuple[str, ...]] = field(default_factory=dict)  # The charged one first.
    partial: Mapping[str, str] = field(default_factory=dict)  # What one of them holds, if not all.
    reconstructed: tuple[str, ...] = ()  # These hold no neutrinos, so their ids are not read.
    header_in_list: bool = False  # Whether the event's number and weight are lists of one.
    unknown_charges: bool = False  # Whether the generator's record may hold a placeholder charge.
    unit_column: str | None = None  # For each event, 0 for MeV and 1 for GeV.
    endings: tuple[str, ...] = ()  # What the file adds to the name that users know a collection by.
    weights: str = ""  # More spellings of the list of weights.


_EFLOW = ("EFlowTrack", "EFlowPhoton", "EFlowNeutralHadron")

LAYOUTS = (
    Layout(
        "HepMC3",
        signature=(r"(?i:hepmc3_event.momentum_unit)",),
        units="GeV",
        whole_events=("hepmc3_event.particles",),
        unit_column="hepmc3eventmomentumunit",
    ),
    Layout(
        "EDM4hep",
        signature=(r".*\..*_begin|.*\.collectionID",),
        units="GeV",
        whole_events=(
            "ReconstructedParticles",
            "PandoraPFOs",
            "MCParticles",
            "MCParticle",
            "Particle",
        ),
        reconstructed=("ReconstructedParticles", "PandoraPFOs"),
        header_in_list=True,
    ),
    Layout(
        "Delphes",
        signature=(r".*\.fUniqueID", r"(Particle|Jet|EFlow\w+)\.(P[xTt]|ET)"),
        units="GeV",
        # Its users want the generator's record about as often as the detector's.
        whole_events=("Particle", "EFlow"),
        ask_if_several=True,
        joined={"EFlow": _EFLOW},
        reconstructed=_EFLOW,
        header_in_list=True,
        unknown_charges=True,
    ),
    Layout(
        "NanoAOD",
        signature=("run", "luminosityBlock", "event"),
        units="GeV",
        hadron_beams=True,
        whole_events=("PFCands", "PFCand"),
        partial={"PFCand": "the constituents of AK8 jets"},
        reconstructed=("PFCands", "PFCand"),
    ),
    Layout(
        "ATLAS xAOD",  # PHYSLITE and the other derivations.
        signature=(r"\w+Aux(Dyn)?[.:].+",),
        units="MeV",
        hadron_beams=True,
        endings=("AuxDyn", "Aux"),
        weights="eventinfoauxdynmceventweights eventinfoauxmceventweights",
    ),
    Layout(
        "ATLAS top tagging",
        signature=("fjet_clus_pt", "fjet_clus_eta", "fjet_clus_phi", "fjet_clus_E"),
        units="MeV",
        hadron_beams=True,
    ),
    Layout("top tagging reference", signature=("PX_?0", "is_signal_new"), hadron_beams=True),
    Layout("JetClass", signature=("part_px", "part_deta", "label_QCD"), hadron_beams=True),
)
UNKNOWN = Layout()


def layout_of(columns: Iterable[str]) -> Layout:
    """The first layout whose signature the columns have."""
    names = "\n".join(columns)
    for layout in LAYOUTS:
        if all(re.search(f"(?m)^(?:{pattern})$", names) for pattern in layout.signature):
            return layout
    return UNKNOWN
