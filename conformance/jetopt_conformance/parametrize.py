"""The conformance checks as pytest cases."""

import contextlib
import functools
import sys
from collections.abc import Iterable, Mapping
from typing import Any

import pytest

from jetopt_conformance import pytest_plugin
from jetopt_conformance.suite import Selection, Suite
from jetopt_core import Problem
from jetopt_plugins import Backend
from jetopt_plugins.options import parse_assignments
from jetopt_plugins.settings import resolve_settings


def parametrize_with_checks(
    backend: str | Backend | None = None,
    *,
    profile: str | None = None,
    checks: list[str] | None = None,
    expected_failures: Mapping[str, str] | None = None,
    problems: Iterable[Problem] | None = None,
    **options: Any,
) -> pytest.MarkDecorator:
    """Turn a pytest function into one test for each conformance check.

    The function takes an argument named `check`, and calls it. The backend is opened when the first
    test runs, and all the tests share it and its task budget. A check that does not apply to the
    backend is skipped. This needs pytest, from the `conformance` extra.

    Args:
        backend: A registered name, or a `Backend`. The default is the profile's, or else "cpu".
        profile: The name of a profile in `jetopt.toml`. `pytest --jetopt-profile` replaces it.
        checks: The checks to run, by default all. They are named as for `check_backend`.
        expected_failures: Maps the full name of each check that is known to fail to the reason.
            Such a test is a strict xfail, so it fails once the check passes.
        problems: Problems to check instead of the built-in ones.
        **options: The backend's options. `pytest --jetopt-option KEY=VALUE` adds to them.

    Returns:
        A `pytest.mark.parametrize` decorator for the argument `check`.

    Raises:
        OptionError: If a name in `checks` or `expected_failures` matches no check.

    Examples:
        >>> @parametrize_with_checks("cpu", checks=["thrust"], algorithm="sort")
        ... def test_conformance(check):
        ...     check()

        pytest will collect these cases:

        >>> [case.id for case in test_conformance.pytestmark[0].args[1]]
        ['labels/thrust', 'quality/thrust', 'large/thrust']
    """
    selection = Selection(checks, problems)
    known = expected_failures or {}
    selection.matching(known)

    @functools.cache
    def suite() -> Suite:
        config = pytest_plugin.running[-1] if pytest_plugin.running else None
        flags = parse_assignments((config and config.getoption("jetopt_option")) or [])
        chosen = (config and config.getoption("jetopt_profile")) or profile
        opened = Suite(resolve_settings(backend, chosen, {**options, **flags}), selection)
        if opened.subject.backend.paid:
            capture = config and config.pluginmanager.getplugin("capturemanager")
            with capture.global_and_fixture_disabled() if capture else contextlib.nullcontext():
                print(f"\n{opened.cost_notice()}", file=sys.stderr)
        opened.start()
        return opened

    def run(name: str) -> None:
        outcome = suite().run(name)
        if outcome.status == "fail":
            pytest.fail(outcome.explanation(), pytrace=False)
        if outcome.status == "skip":
            if not suite().prepared:
                pytest.fail(f"Every check was skipped: {outcome.reason}", pytrace=False)
            pytest.skip(outcome.reason)

    def case(name: str) -> Any:
        marks = [pytest.mark.xfail(reason=known[name], strict=True)] if name in known else []
        return pytest.param(functools.partial(run, name), id=name, marks=marks)

    return pytest.mark.parametrize("check", [case(name) for name in selection.names])
