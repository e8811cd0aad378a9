"""`solve` and `thrust`."""

import os
import warnings
from typing import Any

import awkward as ak
import numpy as np

from jetopt.inputs import InputEvents, as_input
from jetopt.outputs import as_output
from jetopt.single_thrust import single_thrust
from jetopt_core import InputError, JetoptWarning, Problem, TaskError, Thrust
from jetopt_plugins import Backend
from jetopt_plugins.dispatch.opened import check_problem, step_of
from jetopt_plugins.dispatch.result import INVALID, STATUSES, Result
from jetopt_plugins.dispatch.session import Session
from jetopt_plugins.settings import Settings, resolve_settings

THRUSTS = {transverse: Thrust(transverse) for transverse in (False, True)}

_latest_session: Session | None = None


class Unset:
    """The default of an option, which then comes from the profile or else from the backend."""

    def __repr__(self) -> str:
        return "UNSET"


UNSET = Unset()


def solve(
    problem: Problem,
    events: Any,
    *,
    backend: str | Backend | None = None,
    profile: str | None = None,
    strict: bool = False,
    algorithm: str | Unset = UNSET,
    max_nodes: int | Unset | None = UNSET,
    workers: int | Unset = UNSET,
    seed: int | Unset | None = UNSET,
    precluster: int | Unset | None = UNSET,
    loader: str | Unset | None = UNSET,
    max_tasks: int | Unset | None = UNSET,
    journal: str | os.PathLike[str] | Unset | None = UNSET,
    timeout: float | Unset = UNSET,
    retries: int | Unset = UNSET,
    keep_samples: bool | Unset = UNSET,
    **options: Any,
) -> ak.Array | ak.Record:
    """Find the jets that maximise a problem's objective, in each event.

    An option that you leave unset comes from the profile, if there is one. Otherwise it has the
    default that is given below.

    Args:
        problem: What to maximise, such as `Thrust()` or `SingleCone(radius=0.7)`.
        events: The particles, with momenta in GeV. Many events are an Awkward array with a list of
            particle records for each, as `read` gives, or a list of arrays. One event is an (N, 4)
            array of px, py, pz, E, or an (N, 3) array of massless particles.
        backend: Where to solve: "cpu" (the default), "sparse", "qiskit", "braket", "dwave" or a
            plugin's backend. `jetopt backends` lists those that are installed.
        profile: The name of a profile in `jetopt.toml`, which holds a backend and its options.
        strict: Raise an error at an invalid or failed event, instead of warning.
        algorithm: On `cpu`, the algorithm's name. The default, "auto", takes the problem's
            preferred algorithm among those that accept the event's size.
        max_nodes: On `cpu`, the most nodes that branch and bound may visit in one event. An event
            that needs more gets the status `approximate`. By default the algorithm decides.
        workers: How many cores to use. The default is 1.
        seed: The seed of all randomness. By default one is drawn, and kept in the result.
        precluster: Merge each event's particles into at most this many before solving, so that it
            fits a small device. The answer is then `approximate`. By default nothing is merged.
        loader: How the solver may reach the particles, such as "read-only". By default the
            backend chooses.
        max_tasks: The most tasks to submit to a device. A paid device runs only if this is set.
        journal: A file in which to record each task, so that a repeated call pays for none twice.
        timeout: How long to wait for a remote device, in seconds. The default is 3600.
        retries: How often to repeat a request after a passing fault. The default is 4.
        keep_samples: Whether to keep a device's raw samples in the result. The default is False.
        **options: The backend's other options, such as `device`.

    Returns:
        An Awkward array with a record for each event, or one record if you passed one event. Its
        fields are `value` (the objective), `axis` (a unit vector), `jets` (four-momenta in GeV),
        `labels` (each particle's jet, or -1), `status`, `reason` and the backend's own. The status
        is `optimal` only when that is proven, and otherwise `approximate`, `empty`, `invalid` or
        `failed`. `.attrs` records the problem, backend, options, seed and versions.

    Raises:
        OptionError: If an option is unknown or out of range, or a profile cannot be read.
        InputError: If `events` does not hold particles, or under `strict` if an event is invalid.
        UnsupportedError: If the backend cannot solve this problem, or an event is too large for it.
        MissingDependencyError: If the backend's packages are not installed.
        DeviceError: If the device cannot be opened, or under `strict` if a task fails.

    Examples:
        >>> import jetopt
        >>> event = [[0, 0, 9], [0, 1, 8], [0, 0, -5]]
        >>> result = jetopt.solve(jetopt.SingleCone(radius=0.7), event)
        >>> result.labels.tolist(), result.status
        ([0, 0, -1], 'optimal')
        >>> round(float(result.jets[0].E), 2)
        17.06
    """
    named = {
        "algorithm": algorithm,
        "max_nodes": max_nodes,
        "workers": workers,
        "seed": seed,
        "precluster": precluster,
        "loader": loader,
        "max_tasks": max_tasks,
        "journal": journal,
        "timeout": timeout,
        "retries": retries,
        "keep_samples": keep_samples,
    }
    options |= {name: value for name, value in named.items() if value is not UNSET}
    return _solve(problem, events, backend, profile, strict, options)


def thrust(
    events: Any,
    *,
    transverse: bool = False,
    backend: str | Backend | None = None,
    profile: str | None = None,
    strict: bool = False,
    **options: Any,
) -> ak.Array | ak.Record:
    """Find each event's thrust, its thrust axis and its two hemispheres.

    Thrust is the largest Σ|p·n| / Σ|p| over all unit vectors n, where p is a particle's momentum.
    It is 1 for two narrow back-to-back jets, and 1/2 for a spherical event. This call is short for
    `solve(Thrust(transverse), events, ...)`.

    Args:
        events: One event or many, in any form that `solve` takes. The unit does not matter.
        transverse: Whether to use only px and py, as is usual at hadron colliders.
        backend: Where to solve. The default, "cpu", is exact.
        profile: The name of a profile in `jetopt.toml`, which holds a backend and its options.
        strict: Raise an error at an invalid or failed event, instead of warning.
        **options: Any option of `solve`, such as `workers` or `algorithm`.

    Returns:
        The records of `solve`: `value` is the thrust, `axis` is n, `jets` holds the four-momenta
        of the two hemispheres, and `labels` gives each particle's hemisphere, 0 or 1.

    Raises:
        OptionError: If an option is unknown or out of range, or a profile cannot be read.
        InputError: If `events` does not hold particles, or under `strict` if an event is invalid.
        UnsupportedError: If an event is too large for the chosen algorithm or device.

    Examples:
        >>> import jetopt
        >>> result = jetopt.thrust([[0, 3, 4], [0, -3, 4], [0, 0, -8]])
        >>> round(float(result.value), 4), result.labels.tolist()
        (0.8889, [0, 0, 1])
        >>> events = jetopt.read("examples/z_pole.hepmc3.gz")
        >>> round(float(jetopt.thrust(events).value[0]), 3)
        0.923
    """
    # A solver remembers how it solved the last problem, if it gets the same object again.
    problem = THRUSTS[transverse] if isinstance(transverse, bool) else Thrust(transverse)
    return _solve(problem, events, backend, profile, strict, options)


def _solve(
    problem: Problem,
    events: Any,
    backend: str | Backend | None,
    profile: str | None,
    strict: bool,
    options: dict[str, Any],
) -> ak.Array | ak.Record:
    session = _session_for(resolve_settings(backend, profile, options))
    check_problem(problem)
    batch = as_input(events)
    if (record := single_thrust(session, problem, batch)) is not None:
        return record
    if caution := beam_caution(problem, batch):
        warnings.warn(caution, JetoptWarning, stacklevel=3)
    result = session.run(problem, batch.events)
    report_bad_events(result, strict, stacklevel=4)
    return as_output(result, batch, session.provenance(problem))


def _session_for(settings: Settings) -> Session:
    """A session with default settings and no seed keeps no state, so the next call reuses it."""
    global _latest_session
    session = _latest_session
    if session is None or session.backend.settings is not settings:
        session = Session.open(settings)
        if session.seed is None and not settings.origins:
            _latest_session = session
    return session


def beam_caution(problem: Problem, batch: InputEvents) -> str | None:
    if batch.hadron_beams and step_of(problem).intended_beams == "lepton":
        return (
            "These events come from hadron beams, but this problem uses e⁺e⁻ angles, so its jets "
            "change under a boost along the beam. XCone (--problem xcone) uses (pT, y, φ)."
        )
    return None


def report_bad_events(result: Result, strict: bool, stacklevel: int, noun: str = "event") -> None:
    """Warn once, or raise, about the first event that is invalid or failed."""
    codes, reasons = result["status"].codes, result["reason"]
    if not len(codes) or codes.item(codes.argmax()) < INVALID:  # Quicker than max().
        return
    bad = np.flatnonzero(codes >= INVALID)
    first = bad[0]
    reason = reasons.names[reasons.codes[first]]
    message = f"{noun.capitalize()} {first} is {STATUSES[codes[first]]}: {reason}."
    if strict:
        raise (InputError if codes[first] == INVALID else TaskError)(message)
    count = f"{len(bad):,} of {len(codes):,} {noun}s {'is' if len(bad) == 1 else 'are'}"
    message += f" {count} invalid or failed; see `status` and `reason`."
    warnings.warn(message, JetoptWarning, stacklevel=stacklevel)
