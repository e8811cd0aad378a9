"""The event display of one row of a result file, with the particles read again from its input."""

from pathlib import Path
from typing import Any

import awkward as ak
import numpy as np

from jetopt.inputs import as_input
from jetopt.plots.event import draw_event
from jetopt.plots.style import house_style
from jetopt.readers import ReadOptions, open_source
from jetopt.results import ResultFile
from jetopt_core import InputError, OptionError
from jetopt_core.errors import require

COLUMNS = ["source", "event_number", "value", "status", "jets", "labels", "source_index"]


def draw_stored_event(results: Path, row: int, source: Path | None) -> Any:
    file = ResultFile(results)
    facts = file.header.provenance
    result, place = _find(file, row)
    source = source or Path(result["source"])
    if not source.exists():
        raise InputError(f"The input {source} is not there. Say where it is with --input.")
    chunks = open_source(source, ReadOptions(**facts["reading"])).chunks(1, place, place + 1)
    events = [chunk.events for chunk in chunks if len(chunk.events)]
    if not events or not _belong_together(events[0], result):
        raise InputError(f"{source} does not hold the event that row {row} of {results} came from.")

    parameters = facts["parameters"].get("problem", facts["parameters"])
    title = f"event {result['event_number']}: {facts['problem']}, value {result['value']:.5g}"
    title += f" ({result['status']}{', simulated' if facts['kind'] == 'simulator' else ''})"
    with house_style():
        figure = require("matplotlib.figure", "plot").Figure((7.2, 4.8), layout="constrained")
        ax = figure.subplots()
        draw_event(events[0], result, ax=ax, radius=parameters.get("radius"), title=title)
    return figure


def _find(file: ResultFile, row: int) -> tuple[ak.Record, int]:
    """The row's result, and its event's place in its own input."""
    passed, current, first_row = 0, None, 0
    for batch in file.batches(COLUMNS):
        names = batch["source"].slice(0, row - passed + 1).to_pylist()
        for at, name in enumerate(names, passed):
            if name != current:
                current, first_row = name, at
        if row < passed + len(batch):
            return file.as_array(batch.slice(row - passed, 1))[0], row - first_row
        passed += len(batch)
    raise OptionError(f"{file.path} has {passed:,} rows, numbered from 0, so no row {row:,}.")


def _belong_together(events: ak.Array, result: ak.Record) -> bool:
    if events["particles", "source_index"][0].tolist() != result["source_index"].tolist():
        return False
    particles, labels = as_input(events).events.event(0), ak.to_numpy(result["labels"])
    tolerance = 1e-9 * np.abs(particles).sum()
    return all(
        np.allclose(particles[labels == label].sum(axis=0), list(jet.values()), atol=tolerance)
        for label, jet in enumerate(result["jets"].tolist())
    )
