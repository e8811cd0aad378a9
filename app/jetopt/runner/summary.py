"""Running totals over a run's results, and the summary that is printed from them."""

import functools
import math
from collections import Counter
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from jetopt.runner.refusals import count_retryable
from jetopt.runner.request import observable_names
from jetopt.terminal import printable
from jetopt_core import JetoptError
from jetopt_core.arrays import Floats
from jetopt_plugins.dispatch.result import STATUSES

if TYPE_CHECKING:
    from jetopt.shapes.observables import Observable, Undefined

KINDS = {
    "simulator": "simulated on a classical computer: no quantum hardware ran",
    "hardware": "hardware",
}


@dataclass
class Statistics:
    """The running mean and range of a column's values, apart from NaN."""

    count: int = 0
    total: float = 0.0
    least: float = math.inf
    most: float = -math.inf

    def add(self, values: Floats) -> None:
        values = values[~np.isnan(values)]
        self.count += len(values)
        self.total += values.sum()
        self.least = values.min(initial=self.least)
        self.most = values.max(initial=self.most)

    def __str__(self) -> str:
        if self.count < 2:
            return f"{self.total:.9g}" if self.count else "none"
        return f"mean {self.total / self.count:.6g}, from {self.least:.6g} to {self.most:.6g}"


@dataclass
class RunSummary:
    provenance: dict[str, Any]
    statuses: Counter[str] = field(default_factory=Counter)
    algorithms: Counter[str] = field(default_factory=Counter)
    statistics: dict[str, Statistics] = field(default_factory=dict)
    lacking: Counter["Undefined"] = field(default_factory=Counter)  # events without some shapes
    weighted: bool = False
    first_bad: str | None = None
    retryable: int = 0  # failed events that a resumed run would try again
    formats: list[str] = field(default_factory=list)
    tasks_started: int | None = None

    @functools.cached_property
    def observables(self) -> tuple["Observable", ...]:
        names = observable_names(self.provenance["shapes"], self.provenance.get("observables", ()))
        if not names:
            return ()
        from jetopt.shapes.observables import choose

        return choose(names)

    def add(self, batch: pa.RecordBatch) -> None:
        self.statuses.update(_counted(batch["status"]))
        self.retryable += count_retryable(batch)
        if "algorithm" in batch.column_names and pa.types.is_string(batch["algorithm"].type):
            self.algorithms.update(_counted(batch["algorithm"]))
        for column in ("value", *(observable.name for observable in self.observables)):
            for name, values in _numbers(column, batch[column]).items():
                self.statistics.setdefault(name, Statistics()).add(values)
        for undefined in dict.fromkeys(observable.undefined for observable in self.observables):
            if undefined is not None:
                self.lacking[undefined] += pc.match_substring(
                    batch["reason"], undefined.why
                ).true_count
        weights = batch["weights"].flatten().to_numpy()
        self.weighted = self.weighted or bool((weights != 1).any())
        if self.first_bad is None and self.bad:
            is_bad = pc.is_in(batch["status"], pa.array(["invalid", "failed"]))
            (event,) = batch.filter(is_bad).slice(0, 1).to_pylist()
            self.first_bad = "Event {event_number} of {source} is {status}: {reason}.".format(
                **event
            )

    def add_incomplete_input(self, path: str, events: int, reason: str) -> None:
        note = {"path": path, "events": events, "reason": printable(reason)}
        self.provenance["incomplete_inputs"].append(note)

    @property
    def faults(self) -> list[str]:
        """Why inputs broke off."""
        return [note["reason"] for note in self.provenance.get("incomplete_inputs", ())]

    @property
    def bad(self) -> int:
        return self.statuses["invalid"] + self.statuses["failed"]

    def cautions(self) -> list[str]:
        found = []
        events = self.statuses.total()
        if self.first_bad:
            count = f"{self.bad:,} of {events:,} events {'is' if self.bad == 1 else 'are'}"
            found.append(f"{self.first_bad} {count} invalid or failed; see `status` and `reason`.")
        for (what, why), lacking in (+self.lacking).items():
            count = "1 event has" if lacking == 1 else f"{lacking:,} events have"
            found.append(f"{count} no {what}: {why}.")
        return found

    def lines(self) -> dict[str, str]:
        facts = self.provenance
        inputs = facts["inputs"]
        source = inputs[0]["path"] if len(inputs) == 1 else f"{len(inputs):,} files"
        counts = [f"{self.statuses[name]:,} {name}" for name in STATUSES if self.statuses[name]]
        lines = {
            "events": f"{self.statuses.total():,} from {source}",
            "read as": "; ".join(self.formats),
            **_setting_lines(facts),
            "algorithm": ", ".join(sorted(filter(None, self.algorithms))),
            "tasks": "" if self.tasks_started is None else f"{self.tasks_started:,} started now",
            "status": ", ".join(counts),
            **{name: str(values) for name, values in self.statistics.items()},
            "weights": "kept in the results, and not used in these means" if self.weighted else "",
            "note": str(facts.get("note", "")),
        }
        if lines.get(facts["problem"]) == lines["value"]:  # A shape that is the objective itself.
            del lines[facts["problem"]]
        return {name: text for name, text in lines.items() if text}


def with_notes(kind: type[JetoptError], lines: list[str]) -> JetoptError:
    """An error of several lines. A line break within one of them is part of a file's name."""
    error = kind(lines[0])
    for line in lines[1:]:
        error.add_note(line)
    return error


def _setting_lines(provenance: dict[str, Any]) -> dict[str, str]:
    backend, device, kind = (provenance[key] for key in ("backend", "device", "kind"))
    return {
        "problem": _spelt({"name": provenance["problem"], **provenance["parameters"]}),
        "boost": _spelt_frame(provenance.get("boost")),
        "backend": backend if device in (backend, "cpu") else f"{backend}, device {device}",
        "kind": KINDS.get(kind, ""),
        "seed": "" if provenance["seed"] is None else str(provenance["seed"]),
    }


def _spelt_frame(frame: str | list[float] | None) -> str:
    if isinstance(frame, list):
        return f"to the rest frame of px, py, pz, E = {', '.join(f'{part:g}' for part in frame)}"
    return "to each event's rest frame" if frame else ""


def _spelt(problem: dict[str, Any]) -> str:
    parameters = [
        _spelt(value) if isinstance(value, dict) else f"{key}={value}"
        for key, value in problem.items()
        if key != "name" and value is not None and value is not False
    ]
    return f"{problem['name']}({', '.join(parameters)})" if parameters else str(problem["name"])


def _numbers(name: str, cells: pa.Array) -> dict[str, Floats]:
    """A column's numbers: none for a vector, and for a list those of each place in it."""
    if pa.types.is_list(cells.type):
        places = cells.flatten().to_numpy().reshape(len(cells), -1).T
        return {f"{name}[{index}]": values for index, values in enumerate(places)}
    return {} if pa.types.is_struct(cells.type) else {name: cells.to_numpy()}


def _counted(texts: pa.Array) -> dict[str, int]:
    return {row["values"]: row["counts"] for row in texts.value_counts().to_pylist()}
