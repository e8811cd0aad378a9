"""The built-in generator formats, and how each is recognised."""

from jetopt.readers.describing import GUESS, built_in_format

GENERATOR_FORMATS = [
    built_in_format("HepMC3", rb"HepMC::Asciiv3-START", "generators.hepmc:HepMC3"),
    built_in_format("HepMC2", rb"HepMC::IO_GenEvent-START", "generators.hepmc:HepMC2"),
    built_in_format("Les Houches", rb"<LesHouchesEvents", "generators.lhe:LesHouches"),
    built_in_format(
        "HEPEVT",
        rb"(?m)^[ \t]*E[ \t]+-?\d+[ \t]+\d+[ \t]*\n\s*-?\d+[ \t]+-?\d+[ \t]",
        "generators.hepevt:Hepevt",
        priority=GUESS,
    ),
    built_in_format(
        "Geant4 HEPEVT",
        rb"\A\s*(#.*\n\s*)*\d+[ \t]*\n\s*(-?\d+[ \t]+){4}(\S+[ \t]+){3}\S",
        "generators.hepevt:BareHepevt",
        priority=GUESS,
    ),
]
