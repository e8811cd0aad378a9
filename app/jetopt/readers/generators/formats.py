"""The built-in generator formats, and how each is recognised."""

from jetopt.readers.describing import GUESS, built_in_format
from jetopt_plugins import FileFormat


def _named(name: str, pattern: bytes, source: str) -> FileFormat:
    return built_in_format(name, pattern, f"generators.{source}")


def _shaped(name: str, lines: str, layout: str) -> FileFormat:
    """Known only by how its first lines look. A space in the pattern stands for any gap."""
    pattern = lines.replace(" ", r"[\x20\t]+").replace(";", r"[\x20\t]*\n\s*").encode()
    return built_in_format(name, pattern, f"generators.layouts:{layout}", priority=GUESS)


TOP = r"\A\s*(#.*\n\s*)*+"  # Only remarks come before.
ANY_LINE = r"(?m)^[\x20\t]*"
WHOLE = r"-?\d+"
REAL = r"[-+]?[^\s-]++((?<=[eEdD])-\d+)?+"


def _row(integers: int, reals: int) -> str:
    """A negative number may touch the one before it."""
    return "( |(?=-))".join([WHOLE] * integers + [REAL] * reals) + r"(;|\s*\Z)"


SHORT_ENTRY = _row(4, 4)
ENTRY = f"{_row(6, 5)}|{_row(6, 9)}"
SPLIT_ENTRY = f"({_row(6, 0)}|{_row(7, 0)}){_row(0, 5)}"
FORTRAN_ENTRY = f"{ENTRY}|{SPLIT_ENTRY}|{_row(7, 5)}|{_row(7, 9)}"

GENERATOR_FORMATS = [
    _named("HepMC3", rb"HepMC::Asciiv3-START", "hepmc:HepMC3"),
    _named("HepMC2", rb"HepMC::IO_GenEvent-START", "hepmc:HepMC2"),
    # MadGraph copies its Les Houches header into the remarks of an LHCO file.
    _named("Les Houches", rb"(?m)^[^#\n]*<LesHouchesEvents", "lhe:LesHouches"),
    _named(
        "OSCAR2013",
        rb"(?s)\A\s*(#[^!\n][^\n]*\s+)*+#!(OSCAR2013|ASCII).*\n#\s*(event|interaction)\s",
        "layouts:Oscar",
    ),
    _named(
        "JETSCAPE",
        rb"(?m)^#\s*(Event\s.*\sN_(hadrons|partons)\s|\S+\s+Event\d+ID\s+\d)",
        "layouts:Jetscape",
    ),
    _named("EIC text", rb"(?is)\A.{0,200}?event\s+file\s*={9}.*\bievent\b", "layouts:Eic"),
    _shaped("HEPEVT", rf"{ANY_LINE}E {WHOLE} \d+;({SHORT_ENTRY}|{ENTRY})", "Hepevt"),
    _shaped("Geant4 HEPEVT", rf"{TOP}\d+;({SHORT_ENTRY}|{ENTRY})", "BareHepevt"),
    _shaped("Fortran HEPEVT", rf"{TOP}({WHOLE} 0;)*{WHOLE} \d+;({FORTRAN_ENTRY})", "FortranHepevt"),
    _shaped(
        "WHIZARD HEPEVT",
        rf"{TOP}\d+ \d+ \d+ \d*\.\S+;({SHORT_ENTRY}|{SPLIT_ENTRY})",
        "WhizardHepevt",
    ),
    _shaped(
        "LHCO", rf"{ANY_LINE}0 \d+( \S+){{0,3}};(#.*\n\s*)*1 [0-6]( {REAL}){{7,9}}\s*$", "Lhco"
    ),
]
