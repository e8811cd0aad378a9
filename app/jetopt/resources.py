"""What a quantum job would need, without running any."""

from collections.abc import Mapping
from typing import Any

from jetopt_backends.search.unbounded import UNBOUNDED_SEARCH
from jetopt_core import Problem, Progressive, UnsupportedError
from jetopt_plugins import Backend
from jetopt_plugins.dispatch.opened import OpenBackend, check_problem, step_of
from jetopt_plugins.options import whole_number
from jetopt_plugins.settings import Settings, resolve_settings

FORMAT_VERSION = 1


def count_resources(
    problem: Problem,
    particles: int,
    *,
    backend: str | Backend | None = None,
    profile: str | None = None,
    **options: Any,
) -> dict[str, Any]:
    """What one event of this size needs, as a dict of JSON values. Nothing is submitted.

    Alone, it counts the arithmetic oracle's search, and takes `bits`, `loader` and the other
    search options. With a backend or a profile, it counts that search or annealing model, and
    `device` says whether the job fits and the largest event that would.

    Args:
        problem: What would be solved.
        particles: The number in the event, before any `precluster`.
        backend, profile, options: As for `solve`.

    Raises:
        OptionError: An argument is wrong.
        UnsupportedError: No backend was named, and the problem has no search to count.

    >>> import jetopt
    >>> jetopt.count_resources(jetopt.Thrust(), 64, bits=20)["candidates"]
    16384
    """
    return report_on(problem, particles, *settings_for(backend, profile, options))


def settings_for(
    backend: str | Backend | None, profile: str | None, options: Mapping[str, object]
) -> tuple[Settings, bool]:
    """The settings to count with, and whether the user chose their device."""
    named = backend is not None or profile is not None or "backend" in options
    on_device = named or resolve_settings().backend.capabilities.kind != "cpu"
    return resolve_settings(backend if on_device else UNBOUNDED_SEARCH, profile, options), on_device


def report_on(
    problem: Problem, particles: int, settings: Settings, on_device: bool
) -> dict[str, Any]:
    check_problem(problem)
    particles, opened = whole_number("particles", particles, 1), OpenBackend(settings)
    step, solver = step_of(problem), opened.solver
    solved = min(particles, settings.common.precluster or particles)
    report: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "problem": repr(step),
        "particles": solved,
    }
    try:
        report |= solver.count_resources(step, opened.loader, solved)
    except UnsupportedError as error:
        if not on_device:
            only_annealed = step.forms == {"objective", "quadratic_form"}
            hint = " Name an annealer as the backend." if only_annealed else ""
            raise UnsupportedError(f"No search can be counted: {error}.{hint}") from None
    if isinstance(problem, Progressive):
        report["steps_at_most"] = min(solved, problem.max_jets)
    if on_device:
        report["device"] = _fit(opened, problem, particles)
    return report


def _fit(opened: OpenBackend, problem: Problem, particles: int) -> dict[str, Any]:
    try:
        opened.check(problem, particles)
        reason = ""
    except UnsupportedError as error:
        reason = str(error)
    step, solver = step_of(problem), opened.solver
    takes_any = not solver.refusal(step, opened.loader, 0)
    return {
        "backend": opened.settings.backend.name,
        "name": opened.device.name if opened.device else "cpu",
        "fits": not reason,
        "reason": reason,
        "max_particles": solver.particle_limit(step, opened.loader) if takes_any else 0,
    }
