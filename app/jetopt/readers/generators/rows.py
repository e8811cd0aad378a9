"""The rows of numbers below events' headers, as named columns."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from jetopt.readers.flat_events import runs
from jetopt.readers.generators.records import INCOMPLETE
from jetopt.readers.generators.tokens import Tokens
from jetopt_core.arrays import Floats, Indices, Mask, offsets_from

MOMENTUM_NAMES = ("px", "py", "pz", "E", "m")


class Form:
    """How a particle is written, such as "status pdg - - / px py pz E m".

    A dash is a number that is not read, and a slash is a line break.
    """

    def __init__(self, description: str):
        self.widths = [len(line.split()) for line in description.split("/")]
        names = description.replace("/", " ").split()
        self.places = {name: place for place, name in enumerate(names) if name != "-"}
        if "E" in self.places:
            self.places.pop("m", None)


class Rows:
    """The particles of some events.

    All rows of an event must have one form, so a row that was cut short cannot pass for another.
    """

    def __init__(
        self,
        tokens: Tokens,
        is_row: Mask,
        headers: Indices,
        stops: Indices,
        forms: Sequence[Form],
        format_name: str,
    ):
        self.tokens = tokens
        self.headers = headers
        self._forms = forms
        lines = np.flatnonzero(is_row)
        begins = np.searchsorted(lines, headers)
        lengths = np.searchsorted(lines, stops) - begins
        lines = lines[runs(begins, lengths)]
        owners = np.repeat(np.arange(len(headers)), lengths)
        steps = runs(np.zeros_like(lengths), lengths)  # Each line's place in its event.

        # An event takes the form that its lines follow for longest.
        fitting = np.array(
            [_fitting_lines(form, tokens.widths[lines], steps, owners, lengths) for form in forms]
        )
        form_of_event = fitting.argmax(axis=0)
        fitted = fitting.max(axis=0)
        tokens.require(steps < fitted[owners], lines, f"{{line}} is not a line of {format_name}")
        heights = np.array([len(form.widths) for form in forms])[form_of_event]
        tokens.require(lengths % heights == 0, headers, INCOMPLETE)

        self.offsets = offsets_from(lengths // heights)
        leading = steps % heights[owners] == 0
        self._first_words = tokens.first[lines[leading]]
        self._owners = owners[leading]
        self._form_of_row = form_of_event[self._owners]

    def has(self, *names: str) -> bool:
        return all(name in form.places for form in self._forms for name in names)

    def integers(self, name: str, which: Indices | None = None) -> Indices:
        return np.asarray(self._column(name, which, self.tokens.integers))

    def floats(self, name: str, which: Indices | None = None) -> Floats:
        return np.asarray(self._column(name, which, self.tokens.floats))

    def momenta(self, which: Indices) -> list[Floats]:
        """px, py, pz and E, in the file's units. With neither E nor m, a particle is massless."""
        with np.errstate(all="ignore"):
            if self.has("pt"):
                pt, eta, phi = (self.floats(name, which) for name in ("pt", "eta", "phi"))
                px, py, pz = pt * np.cos(phi), pt * np.sin(phi), pt * np.sinh(eta)
            else:
                px, py, pz = (self.floats(name, which) for name in ("px", "py", "pz"))
            energy = self.floats("E", which)
            if (derived := self._places("E")[which] < 0).any():
                on_shell = np.hypot(np.hypot(px, py), np.hypot(pz, self.floats("m", which)))
                energy = np.where(derived, on_shell, energy)
        return [px, py, pz, energy]

    def index_order(self) -> tuple[Mask, Mask]:
        """For each event, whether its rows' indices rise, and whether they count from 0 or 1."""
        rising = np.ones(len(self.headers), bool)
        consecutive = rising.copy()
        if self.has("index"):
            indices = self.integers("index")
            leads = np.diff(self._owners, prepend=-1) > 0
            steps = np.diff(indices, prepend=0)
            rising[self._owners[~leads & (steps < 1)]] = False
            consecutive[self._owners[np.where(leads, indices > 1, steps != 1)]] = False
        return rising, consecutive

    def ends_text_with_momentum(self) -> bool:
        """Whether the text stops at a momentum's last digit, which may then be cut short."""
        if not len(self._first_words) or self.tokens.text[-1:].isspace():
            return False
        places = self._forms[self._form_of_row[-1]].places
        last = len(self.tokens.starts) - 1 - self._first_words[-1]
        return any(places.get(name) == last for name in MOMENTUM_NAMES)

    def _places(self, name: str) -> Indices:
        places = [form.places.get(name, -1) for form in self._forms]
        return np.asarray(np.take(places, self._form_of_row))

    def _column(self, name: str, which: Indices | None, parse: Callable[[Indices], Any]) -> Any:
        """One column's numbers, with 0 for a particle whose form lacks it."""
        rows = slice(None) if which is None else which
        places = self._places(name)[rows]
        present = places >= 0
        found = parse((self._first_words[rows] + places)[present])
        values = np.zeros(len(places), found.dtype)
        values[present] = found
        return values


def _fitting_lines(
    form: Form, widths: Indices, steps: Indices, owners: Indices, lengths: Indices
) -> Indices:
    """For each event, how many of its lines have the form's widths before one does not."""
    misfits = np.flatnonzero(widths != np.array(form.widths)[steps % len(form.widths)])
    fitting = lengths.copy()
    np.minimum.at(fitting, owners[misfits], steps[misfits])
    return fitting
