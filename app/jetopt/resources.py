"""`count_resources`: the qubits and gates that a quantum job would need, without running it."""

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
    """Count the qubits and gates that one event of a given size needs. Nothing is run.

    By default this counts a Grover search with the arithmetic oracle, on an ideal device of any
    size. If a backend or a profile is named, or the default profile has a device, it counts that
    backend's search, QAOA circuit or annealing model, and says whether the job fits the device.

    Args:
        problem: The problem that would be solved.
        particles: The number of particles in the event, before any `precluster`.
        backend: The name of a backend, or a `Backend`.
        profile: The name of a profile in jetopt.toml.
        **options: The backend's options, as for `solve`. A search takes `oracle`, `loader`, `bits`
            (of each momentum component), `shots` and `failure_probability`.

    Returns:
        A dict of JSON values. It always has `format_version`, `problem` and `particles` (after
        any `precluster`). The other keys depend on the job.

        - A search has `candidates`, the size of the space that it searches, and three dicts:
          `oracle_call`, `longest_circuit` and `whole_search_at_most`. Each holds `oracle_calls`,
          `qubits`, `gates`, `by_kind` (the count of each gate), `toffolis` and `depth_at_most`,
          for the costliest event of this size.
        - QAOA has `layers` and `qubits`, and unless the circuit is too large to build,
          `gates_at_most`, `two_qubit_gates_at_most` and `depth_at_most`.
        - An annealer has `logical_qubits` and `physical_qubits`.
        - `Progressive` is counted for one jet, and `steps_at_most` is the most jets it takes.
        - With a device, the dict `device` has its `backend` and `name`, whether the job `fits`,
          the `reason` if not, and `max_particles`, the largest event that would fit.

    Raises:
        OptionError: If an argument or an option is wrong.
        UnsupportedError: If no backend is named and the problem has no search to count.

    Examples:
        The search for thrust of N particles has 4N² candidates:

        >>> import jetopt
        >>> needs = jetopt.count_resources(jetopt.Thrust(), 8, bits=8)
        >>> needs["candidates"], needs["oracle_call"]["qubits"]
        (256, 165)

        An annealer needs one logical qubit for each particle:

        >>> needs = jetopt.count_resources(jetopt.Thrust(), 8, backend="dwave")
        >>> needs["logical_qubits"], needs["device"]["fits"]
        (8, True)
    """
    return report_on(problem, particles, *settings_for(backend, profile, options))


def settings_for(
    backend: str | Backend | None, profile: str | None, options: Mapping[str, object]
) -> tuple[Settings, bool]:
    """The settings to count with, and whether they name a device that the job must fit."""
    named = backend is not None or profile is not None or "backend" in options
    on_device = named or resolve_settings().backend.capabilities.kind != "cpu"
    return resolve_settings(backend if on_device else UNBOUNDED_SEARCH, profile, options), on_device


def report_on(
    problem: Problem, particles: int, settings: Settings, on_device: bool
) -> dict[str, Any]:
    check_problem(problem)
    particles = whole_number("particles", particles, 1)
    opened = OpenBackend(settings)
    step = step_of(problem)
    solved = min(particles, settings.common.precluster or particles)
    report: dict[str, Any] = {
        "format_version": FORMAT_VERSION,
        "problem": repr(step),
        "particles": solved,
    }
    try:
        report |= opened.solver.count_resources(step, opened.loader, solved)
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
    step = step_of(problem)
    solver = opened.solver
    takes_any = not solver.refusal(step, opened.loader, 0)
    return {
        "backend": opened.settings.backend.name,
        "name": opened.device.name if opened.device else "cpu",
        "fits": not reason,
        "reason": reason,
        "max_particles": solver.particle_limit(step, opened.loader) if takes_any else 0,
    }
