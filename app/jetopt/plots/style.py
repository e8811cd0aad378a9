"""What all pictures share."""

import contextlib
from collections.abc import Iterator

from jetopt.terminal import printable
from jetopt_core.errors import require

COLOURS = ("#3f90da", "#e76300", "#832db6", "#2a9d5c", "#bd1f01", "#a96b59", "#92dadd", "#ffa90e")
UNCLUSTERED = "#94a4a2"
ADJUSTMENTS = {
    "font.size": 12,
    "axes.linewidth": 1,
    "xtick.major.size": 6,
    "xtick.minor.size": 3,
    "ytick.major.size": 6,
    "ytick.minor.size": 3,
    "figure.dpi": 100,
    # mplhep's "custom" fonts are looked up when a figure is saved, which may be outside this style.
    "mathtext.fontset": "stixsans",
}


@contextlib.contextmanager
def house_style() -> Iterator[None]:
    styles = [require("mplhep", "plot").style.ROOT, ADJUSTMENTS]
    with require("matplotlib.style", "plot").context(styles):
        yield


def literal(text: str) -> str:
    """Escape a user's text, since Matplotlib reads mathematics between dollar signs."""
    return "\n".join(map(printable, text.split("\n"))).replace("$", r"\$")
