"""The event display of one row of a result file, with the particles read again from its input."""

import contextlib
from pathlib import Path
from typing import Any

import awkward as ak
import numpy as np

from jetopt.frames import boost
from jetopt.inputs import as_input
from jetopt.plots.event import draw_event
from jetopt.plots.style import house_style
from jetopt.readers import ReadOptions, Source, open_source
from jetopt.results import ResultFile
from jetopt_core import InputError, OptionError
from jetopt_core.errors import require

COLUMNS = ["source", "event_number", "value", "status", "jets", "labels", "source_index"]
COUNTED_AT_ONCE = 2_000


def draw_stored_event(results: Path, row: int, source: str | None) -> Any:
    file = ResultFile(results)
    facts = file.header.provenance
    result, place = _find(file, row)
    # A URL is fetched only if the user gives it again, since the result stores it without a token.
    if source is None and not Path(result["source"]).is_file():
        raise InputError(
            f"The input {result['source']} is not there. Say where it is with --input."
        )
    opened = open_source(source or Path(result["source"]), ReadOptions(**facts["reading"]))
    if sum(stamp["path"] == result["source"] for stamp in facts["inputs"]) > 1:
        place %= max(1, _count_events(opened, place + 1))  # It was read more than once.
    events = [chunk.events for chunk in opened.chunks(1, place, place + 1) if len(chunk.events)]
    if frame := facts.get("boost"):
        events = [boost(event, frame) for event in events]
    if not events or not _belong_together(events[0], result):
        raise InputError(
            f"{opened.file} does not hold the event that row {row} of {results} came from."
        )

    parameters = facts["parameters"].get("problem", facts["parameters"])
    title = f"event {result['event_number']}: {facts['problem']}, value {result['value']:.5g}"
    title += f" ({result['status']}{', simulated' if facts['kind'] == 'simulator' else ''})"
    with house_style():
        figure = require("matplotlib.figure", "plot").Figure((7.2, 4.8), layout="constrained")
        ax = figure.subplots()
        draw_event(events[0], result, ax=ax, radius=parameters.get("radius"), title=title)
    return figure


def _find(file: ResultFile, row: int) -> tuple[ak.Record, int]:
    """The row's result, and its position among the consecutive rows from the same input."""
    passed = first_row = 0
    current = result = None
    for batch in file.batches(COLUMNS):  # To the end, where the checksums are compared.
        if result is None:
            names = batch["source"].slice(0, row - passed + 1).to_pylist()
            for at, name in enumerate(names, passed):
                if name != current:
                    current = name
                    first_row = at
            if row < passed + len(batch):
                result = file.as_array([batch.slice(row - passed, 1)])[0]
        passed += len(batch)
    if result is None:
        raise OptionError(f"{file.path} has {passed:,} rows, numbered from 0, so no row {row:,}.")
    return result, row - first_row


def _count_events(source: Source, most: int) -> int:
    """How many complete events an input holds, counting no further than `most`."""
    count = 0
    with contextlib.suppress(InputError):
        for chunk in source.chunks(COUNTED_AT_ONCE, 0, most):
            count += len(chunk.events)
    return count


def _belong_together(events: ak.Array, result: ak.Record) -> bool:
    """Whether the stored labels, applied to these particles, give the stored jets."""
    if events["particles", "source_index"][0].tolist() != result["source_index"].tolist():
        return False
    particles = as_input(events).events.event(0)
    labels = ak.to_numpy(result["labels"])
    tolerance = 1e-9 * np.abs(particles).sum()
    return all(
        np.allclose(particles[labels == label].sum(axis=0), list(jet.values()), atol=tolerance)
        for label, jet in enumerate(result["jets"].tolist())
    )
