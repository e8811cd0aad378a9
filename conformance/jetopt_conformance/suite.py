"""Chooses the checks that apply to a backend, quotes their cost, and runs them."""

import shlex
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from jetopt_conformance import samples
from jetopt_conformance.check import Failure, PreparedCheck, Skip
from jetopt_conformance.checks import checks_for
from jetopt_conformance.report import SUBJECT_KEYS, CheckResult, Report
from jetopt_conformance.subject import Subject, describe
from jetopt_core import Cost, Events, OptionError, Problem, Progressive, Thrust
from jetopt_core.errors import suggest
from jetopt_plugins import Backend
from jetopt_plugins.dispatch.opened import check_problem, step_of
from jetopt_plugins.dispatch.session import parameters_of
from jetopt_plugins.settings import ARGUMENT, Settings, resolve_settings


class Selection:
    """The problems and the checks that were asked for."""

    def __init__(
        self, checks: Sequence[str] | None = None, problems: Iterable[Problem] | None = None
    ) -> None:
        self.problems = samples.PROBLEMS if problems is None else _by_name(problems)
        self.checks = checks_for(self.problems)
        self.names = self.matching(checks) if checks else list(self.checks)

    def matching(self, words: Iterable[str]) -> list[str]:
        """Checks by full name, or by either half of it: `gates`, `thrust`."""
        wanted = {words} if isinstance(words, str) else set(words)
        for word in wanted:
            if not any(word in (name, *name.split("/", 1)) for name in self.checks):
                raise OptionError(f"No check {word!r}. {suggest(word, self.checks)}")
        return [name for name in self.checks if {name, *name.split("/", 1)} & wanted]


def _by_name(problems: Iterable[Problem]) -> Mapping[str, Sequence[Problem]]:
    """A second problem of the same name is NAME-2 in the report, and so on."""
    if not isinstance(problems, Iterable) or isinstance(problems, str):
        raise OptionError(f"problems must be a list of problems, not {problems!r}.")
    named: dict[str, Sequence[Problem]] = {}
    for problem in problems:
        check_problem(problem)
        stem = "progressive-" * isinstance(problem, Progressive) + step_of(problem).name
        names = [stem, *(f"{stem}-{number + 2}" for number in range(len(named)))]
        named[next(name for name in names if name not in named)] = (problem,)
    if not named:
        raise OptionError("problems is empty. Leave it out to check the built-in problems.")
    return named


class Suite:
    def __init__(self, settings: Settings, selection: Selection) -> None:
        self.settings = settings
        self.names = selection.names
        self.subject = Subject(settings, selection.problems)
        self.prepared: dict[str, PreparedCheck] = {}
        self._decided: dict[str, CheckResult] = {}
        for name in self.names:
            try:
                self.prepared[name] = selection.checks[name](self.subject)
            except Skip as reason:
                self._decided[name] = CheckResult(name, "skip", str(reason))
            except Exception as error:
                self._decided[name] = self._failed(name, error, 0.0)

    def cost(self) -> Cost:
        checks = self.prepared.values()
        total = Cost()
        for workload in {workload for check in checks for workload in check.workloads}:
            events = Events.from_arrays(workload.events)
            total += self.subject.backend.cost(workload.problem, events)
        submissions = {submission for check in checks for submission in check.submissions}
        return total + Cost(len(submissions), sum(each.shots for each in submissions))

    def cost_notice(self) -> str:
        cost = self.cost()
        backend = self.subject.backend
        where = backend.device.name if backend.device else self.settings.backend.name
        paid = ", a paid device" if backend.paid else ""
        work = f"{cost.tasks:,} tasks and {cost.shots:,} shots"
        notice = f"These checks use at most {work} on {where}{paid}."
        if backend.device and not backend.remote:
            notice += " It is free, so more follow on larger sizes for as long as it is quick."
        return notice

    def start(self) -> None:
        """Refuse before any task is sent, unless the budget covers all the checks."""
        self.subject.start()
        budget = self.subject.backend.settings.common.max_tasks
        if budget is not None and budget < self.cost().tasks:
            raise OptionError(
                f"max_tasks={budget} is less than the {self.cost().tasks:,} tasks that these "
                "checks can use. Raise it, or choose fewer checks."
            )

    def run(self, name: str) -> CheckResult:
        if name not in self._decided:
            start = time.perf_counter()
            try:
                finding = self.prepared[name].judge()
            except Exception as error:
                self._decided[name] = self._failed(name, error, time.perf_counter() - start)
            else:
                seconds = time.perf_counter() - start
                passed = CheckResult(name, "pass", finding.text, seconds, size=finding.size)
                self._decided[name] = passed
        return self._decided[name]

    def report(self) -> Report:
        facts = self.subject.start().provenance(Thrust())
        subject = {key: facts[key] for key in SUBJECT_KEYS}
        return Report(subject, [self.run(name) for name in self.names])

    def _failed(self, name: str, error: Exception, seconds: float) -> CheckResult:
        reason = str(error) if isinstance(error, Failure) else describe(error)
        event = error.event if isinstance(error, Failure) else None
        rows = None if event is None else event.tolist()
        return CheckResult(name, "fail", reason, seconds, rows, self._command(name))

    def _command(self, name: str) -> str:
        settings = self.settings
        words = ["jetopt", "conformance", "--backend", settings.backend.name]
        if settings.profile is not None:
            words += ["--profile", settings.profile]
        for key, value in settings.values().items():
            if settings.origins.get(key) == ARGUMENT:
                words += ["-O", _assignment(key, value)]
        problems = self.subject.problems
        if problems is not samples.PROBLEMS:
            group, _, own = name.partition("/")
            (problem,) = problems.get(own) or next(iter(problems.values()))
            words += _problem_flags(problem)
            name = group if own in problems else name
        return shlex.join([*words, "--check", name])


def _problem_flags(problem: Problem) -> list[str]:
    words = ["--problem", step_of(problem).name]
    for key, value in parameters_of(step_of(problem)).items():
        words += ["-P", _assignment(key, value)]
    if isinstance(problem, Progressive):
        words += ["--progressive", *(["--jets", str(problem.jets)] if problem.jets else [])]
    return words


def _assignment(key: str, value: object) -> str:
    if isinstance(value, tuple | list):
        value = ",".join(map(str, value))
    return f"{key}={'none' if value is None else value}"


def check_backend(
    backend: str | Backend | None = None,
    *,
    profile: str | None = None,
    checks: Sequence[str] | None = None,
    problems: Iterable[Problem] | None = None,
    **options: Any,
) -> Report:
    """Run the conformance checks on a backend, and report which pass.

    A solver's answers are compared with optima that are found independently, and a device's samples
    with programs whose outcome is known. Checks that do not apply are skipped. For a paid device,
    the most tasks and shots that the checks can use are first printed to standard error.

    Args:
        backend: A registered name, or a `Backend`. The default is the profile's, or else "cpu".
        profile: The name of a profile in `jetopt.toml`, which supplies the backend and options.
        checks: The checks to run, by default all. A check is named like "quality/thrust", and
            either half ("quality" or "thrust") selects every check that has it.
        problems: Problems to check instead of the built-in ones. Their quadratic forms and
            candidates are then also checked against their scores.
        **options: The backend's options, as for `jetopt.solve`.

    Returns:
        The report. A check that fails is recorded there, and raises nothing.

    Raises:
        OptionError: If a name or an option is wrong, or if `max_tasks` does not cover the checks on
            a paid device. Nothing has been submitted then.
        MissingDependencyError: If the backend needs a package that is not installed.
        DeviceError: If the device cannot be opened.

    Examples:
        This annealer has its sign wrong: it aligns each spin with its field h, which maximises the
        energy Σ hᵢsᵢ instead of minimising it.

        >>> import numpy as np
        >>> from jetopt_backends.annealing import annealer_backend
        >>> from jetopt_core import Annealer, Samples
        >>> class Uphill(Annealer):
        ...     name = "uphill"
        ...     max_spins = 10
        ...     def sample(self, program, shots, seed):
        ...         spins = np.where(program.fields > 0, 1, -1).astype(np.int8)
        ...         return Samples(np.tile(spins, (shots, 1)))
        >>> mine = annealer_backend(
        ...     name="mine", summary="", device=lambda options: Uphill(), max_spins=10
        ... )
        >>> report = check_backend(mine, checks=["annealer/fields", "contract/empty"])
        >>> [(outcome.check, outcome.status) for outcome in report.outcomes]
        [('annealer/fields', 'fail'), ('contract/empty', 'pass')]
        >>> report.passed
        False
    """
    suite = Suite(resolve_settings(backend, profile, options), Selection(checks, problems))
    if suite.subject.backend.paid:
        print(suite.cost_notice(), file=sys.stderr)
    suite.start()
    return suite.report()
