"""Checks every setup, proves the optima, runs the setups, and gathers their records."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from jetopt.api import beam_caution
from jetopt.comparison.figures import figures_of
from jetopt.comparison.instances import Instances
from jetopt.comparison.scores import Measurement, Score, scores_on
from jetopt.comparison.setups import Setup
from jetopt.inputs import as_input
from jetopt_core import (
    InputError,
    JetoptWarning,
    OptionError,
    Problem,
    Progressive,
    UnsupportedError,
)
from jetopt_plugins.dispatch.opened import check_problem
from jetopt_plugins.dispatch.session import Session, parameters_of
from jetopt_plugins.options import whole_number

RANDOM = {"name": "random", "backend": "random", "device": "cpu", "kind": "cpu"}

Record = dict[str, Any]
Run = tuple[Setup, Instances]


class Comparison:
    """Constructing one checks the setups and finds their `costs`. Only `run` solves or submits."""

    def __init__(
        self,
        problem: Problem,
        events: Any,
        setups: Mapping[str, Mapping[str, Any]],
        sizes: Iterable[int] | None = None,
    ) -> None:
        _check_request(problem, setups)
        self.problem = problem
        # None stands for each setup's own `precluster`.
        self.sizes: Sequence[int | None] = [None] if sizes is None else _checked_sizes(sizes)
        self.setups = [Setup(name, keywords) for name, keywords in setups.items()]
        given = as_input(events)
        if caution := beam_caution(problem, given):
            _warn(caution)
        wanted = [size or setup.precluster for size in self.sizes for setup in self.setups]
        self.instances = {
            size: Instances(problem, given.events, size) for size in dict.fromkeys(wanted)
        }
        self.given = len(given.events)
        self.usable = min(len(instances.indices) for instances in self.instances.values())
        if not self.usable:
            raise InputError(f"None of the {self.given:,} events is valid and has particles.")
        self.costs = {setup: setup.cost(problem, self._runs_of(setup)) for setup in self.setups}

    def _runs_of(self, setup: Setup) -> list[Instances]:
        return [self.instances[size or setup.precluster] for size in self.sizes]

    def run(self) -> tuple[list[Record], Record]:
        """The records, and what goes into the result's `attrs`."""
        sessions = {setup: setup.start(cost) for setup, cost in self.costs.items()}
        self._keep_proven_events()
        measured = self._measure(sessions)
        records: list[Record] = []
        by_size: list[Record] = []
        for size in self.sizes:
            for identity, instances, scores in self._rows(measured, size):
                records.append(_record(identity, scores, len(instances.indices)))
                by_size += records[-1:] if size else _by_size(identity, instances, scores)
        attributes = {
            "problem": self.problem.name,
            "parameters": parameters_of(self.problem),
            "sizes": [size for size in self.sizes if size],
            "setups": {setup.name: self._provenance(setup, sessions[setup]) for setup in sessions},
            "by_size": by_size,
        }
        return records, attributes

    def _provenance(self, setup: Setup, session: Session) -> Record:
        facts = session.provenance(self.problem)
        facts["options"]["precluster"] = None if any(self.sizes) else setup.precluster
        return facts

    def _keep_proven_events(self) -> None:
        try:
            proven = np.all([instances.prove() for instances in self.instances.values()], axis=0)
        except UnsupportedError as error:
            raise UnsupportedError(f"The optimum cannot be found. {error}") from error
        advice = "Smaller events are easier to prove: try precluster."
        if not proven.any():
            raise UnsupportedError(
                f"cpu proves the optimum of {self.problem} on no event. {advice}"
            )
        left_out = {
            "they are empty or invalid.": self.given - self.usable,
            f"their optimum is not proven. {advice}": self.usable - proven.sum(),
        }
        for why, count in left_out.items():
            if count:
                _warn(f"{count:,} of {self.given:,} events are left out: {why}")
        for instances in self.instances.values():
            instances.keep(proven)

    def _measure(self, sessions: Mapping[Setup, Session]) -> dict[Run, list[Measurement]]:
        """Run the setups. Free ones go first, so that an error in one costs no money."""
        measured: dict[Run, list[Measurement]] = {}
        paid_for = False
        for setup in sorted(self.setups, key=lambda setup: setup.backend.remote):
            for instances in self._runs_of(setup):
                try:
                    with setup.named_in_errors():
                        measured[setup, instances] = setup.measure(
                            sessions[setup], self.problem, instances
                        )
                except Exception as error:
                    if not paid_for:  # After a paid run, raising would throw its results away.
                        raise
                    measured[setup, instances] = []
                    setup.failures += [str(error).rstrip(".")] * len(instances.indices)
                paid_for |= setup.backend.remote
            if setup.failures:
                _warn(
                    f"The setup {setup.name!r} failed on {len(setup.failures):,} events, which its "
                    f"figures leave out. The first: {setup.failures[0]}."
                )
        return measured

    def _rows(
        self, measured: Mapping[Run, list[Measurement]], size: int | None
    ) -> list[tuple[Record, Instances, list[Score]]]:
        """Each setup's scores, then the random baseline for the setup that took most samples."""
        instances_of = {setup: self.instances[size or setup.precluster] for setup in self.setups}
        found = {setup: measured[setup, instances] for setup, instances in instances_of.items()}
        most_sampled = max(found, key=lambda setup: sum(len(each.samples) for each in found[setup]))
        scores: dict[Setup, list[Score]] = {}
        for instances in dict.fromkeys(instances_of.values()):
            sharing = [setup for setup in found if instances_of[setup] is instances]
            own, chance = scores_on(instances, [found[setup] for setup in sharing])
            scores |= zip(sharing, own, strict=True)
            if most_sampled in sharing:
                baseline = (RANDOM, instances, chance)
        for setup in found:
            if beaten := sum(each.beaten for each in scores[setup]):
                _warn(
                    f"The setup {setup.name!r} beats the optimum on {beaten:,} events, so the "
                    "proof is wrong. `jetopt conformance --problem` checks a problem's candidates."
                )
        return [*((each.identity(), instances_of[each], scores[each]) for each in found), baseline]


def _record(identity: Record, scores: list[Score], events: int) -> Record:
    return {**identity, "events": len(scores), "failed": events - len(scores), **figures_of(scores)}


def _by_size(identity: Record, instances: Instances, scores: list[Score]) -> list[Record]:
    by_event = {each.event: each for each in scores}
    return [
        _record(identity, [by_event[i] for i in group.tolist() if i in by_event], len(group))
        for group in instances.groups()
    ]


def _check_request(problem: Problem, setups: object) -> None:
    check_problem(problem)
    if isinstance(problem, Progressive):
        raise UnsupportedError(
            "A sample of Progressive is one step, with no optimum of its own to compare with. "
            f"Compare {problem.problem} instead."
        )
    if not isinstance(setups, Mapping) or not setups:
        example = "{'annealer': {'backend': 'dwave'}, 'lab': {'profile': 'lab'}}"
        raise OptionError(f"setups must name one or more, such as {example}; not {setups!r}.")
    for name in setups:
        if not isinstance(name, str) or name == RANDOM["name"]:
            raise OptionError(f"A setup's name is any text but 'random', not {name!r}.")


def _checked_sizes(sizes: object) -> list[int]:
    listed = list(sizes) if isinstance(sizes, Iterable) and not isinstance(sizes, str) else []
    if not listed:
        raise OptionError(f"sizes must list numbers of clusters, such as [4, 8], not {sizes!r}.")
    return sorted({whole_number("A size", size, 1) for size in listed})


def _warn(message: str) -> None:
    warnings.warn(message, JetoptWarning, stacklevel=5)
