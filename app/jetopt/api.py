"""`solve` and `thrust`."""

import warnings
from typing import Any

import numpy as np

from jetopt.inputs import InputEvents, as_input
from jetopt.outputs import as_output
from jetopt_core import InputError, JetoptWarning, Problem, TaskError, Thrust
from jetopt_plugins import Backend
from jetopt_plugins.dispatch.opened import check_problem, step_of
from jetopt_plugins.dispatch.result import INVALID, STATUSES, Result
from jetopt_plugins.dispatch.session import Session
from jetopt_plugins.settings import Settings, resolve_settings

THRUSTS = {transverse: Thrust(transverse) for transverse in (False, True)}

_latest_session: Session | None = None


def solve(
    problem: Problem,
    events: Any,
    *,
    backend: str | Backend | None = None,
    profile: str | None = None,
    strict: bool = False,
    **options: Any,
) -> Any:
    """Maximise a problem's objective on each event.

    `events` is an Awkward array of particle records, a list of arrays, or one (N, 3) or (N, 4)
    array of px, py, pz, E. `options` are the backend's. The result has one record for each event:
    `value`, `axis`, `jets`, `labels`, `status`, `reason` and the backend's own columns, with the
    provenance in `.attrs`. A bad event gets a status and one warning; `strict=True` raises.

    >>> import jetopt
    >>> result = jetopt.solve(jetopt.SingleCone(radius=0.7), [[0, 0, 9], [0, 1, 8], [0, 0, -5]])
    >>> result.labels.tolist(), result.status
    ([0, 0, -1], 'optimal')
    """
    return _solve(problem, events, backend, profile, strict, options)


def thrust(
    events: Any,
    *,
    transverse: bool = False,
    backend: str | Backend | None = None,
    profile: str | None = None,
    strict: bool = False,
    **options: Any,
) -> Any:
    """Thrust and the hemisphere jets of each event: `solve(Thrust(transverse), events, ...)`.

    >>> import jetopt
    >>> round(float(jetopt.thrust([[3, 0, 0], [0, 4, 0]]).value), 6)
    0.714286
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
) -> Any:
    session = _session_for(resolve_settings(backend, profile, options))
    check_problem(problem)
    batch = as_input(events)
    if caution := beam_caution(problem, batch):
        warnings.warn(caution, JetoptWarning, stacklevel=3)
    result = session.run(problem, batch.events)
    report_bad_events(result, strict, stacklevel=4)
    return as_output(result, batch, session.provenance(problem))


def _session_for(settings: Settings) -> Session:
    """One that has no seed and no device holds nothing of a run, and so can serve the next."""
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
