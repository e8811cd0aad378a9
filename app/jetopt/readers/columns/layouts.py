"""The layouts that experiments and public data sets use. To add one, add it to LAYOUTS."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field


@dataclass(frozen=True)
class Layout:
    """What is known about a kind of table, and so need not be guessed from its names.

    Attributes:
        name: The name of the format in a run's summary.
        signature: Regular expressions that identify it. Each must match some column's whole name.
        units: The unit of its momenta.
        hadron_beams: Whether its events always come from hadron beams.
        whole_events: The collections that hold a whole event, the preferred one first. If any are
            listed, no other collection is read unless the user names it.
        ask_if_several: Whether the user must choose when a file has several of those.
        joined: Names that stand for several collections together, the charged one first.
        partial: For a collection that is only part of an event, what it holds, for a warning.
        reconstructed: The collections that hold no neutrinos, so that their ids need not be read.
        header_in_list: Whether the event's number and weight are stored as lists of one entry.
        unknown_charges: Whether the generator's record may hold a placeholder for a charge.
        unit_column: The column that gives each event's unit, as 0 for MeV and 1 for GeV.
        endings: Suffixes that the file adds to the name by which users know a collection.
        weights: More spellings of the list of weights, separated by spaces.
    """

    name: str | None = None
    signature: tuple[str, ...] = ()
    units: str | None = None
    hadron_beams: bool = False
    whole_events: tuple[str, ...] = ()
    ask_if_several: bool = False
    joined: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    partial: Mapping[str, str] = field(default_factory=dict)
    reconstructed: tuple[str, ...] = ()
    header_in_list: bool = False
    unknown_charges: bool = False
    unit_column: str | None = None
    endings: tuple[str, ...] = ()
    weights: str = ""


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
