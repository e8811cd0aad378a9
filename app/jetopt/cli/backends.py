"""`jetopt backends`."""

import dataclasses
import json
import textwrap
from typing import Any

from jetopt.cli.arguments import JsonFlag
from jetopt_core import Capabilities
from jetopt_core.problem import forms_of
from jetopt_plugins import Backend
from jetopt_plugins.registry import install_advice, missing_modules, registry

FORMS = {
    "objective": "any other, from its objective or its forms",
    "quadratic_form": "any other with a quadratic form",
    "candidates": "any other that offers candidates",
}


def backends(as_json: JsonFlag = False) -> None:
    """List the backends, problems and file formats.

    For each backend it shows what it can solve, its options, and how to install it if its
    libraries are missing.
    """
    found = registry()
    offers = [offer for _, offers in sorted(found.backends.offers.items()) for offer in offers]
    listing: dict[str, Any] = {
        "backends": [_describe(backend, package) for package, backend in offers],
        "problems": list(found.problems.offers),
        "algorithms": found.algorithms.names,
        "formats": list(found.formats.offers),
        "loaders": list(found.loaders.offers),
        "errors": found.errors(),
    }
    if as_json:
        print(json.dumps(listing, indent=2, default=str))
        return
    for entry in listing["backends"]:
        _print_backend(entry)
    for kind in ("problems", "algorithms", "formats", "loaders"):
        print(f"{kind.capitalize()}: {', '.join(listing[kind])}")
    print("A device or algorithm may take fewer particles: ask `jetopt resources --backend NAME`.")
    for error in listing["errors"]:
        print(f"Error: {error}")


def _describe(backend: Backend, package: str) -> dict[str, Any]:
    missing = missing_modules(backend)
    return {
        "name": backend.name,
        "package": package,
        "summary": backend.summary,
        "available": not missing,
        "missing": missing,
        "install": install_advice(backend) if missing else backend.install,
        **dataclasses.asdict(backend.capabilities),
        "problems": _problems(backend.capabilities),
        "options": {
            field.name: None if field.default is dataclasses.MISSING else field.default
            for field in dataclasses.fields(backend.options)
        },
    }


def _problems(capabilities: Capabilities) -> list[str]:
    """The problems that the backend names, and the installed ones with a form that it takes."""
    by_form = (
        name
        for name, offers in registry().problems.offers.items()
        if not forms_of(offers[0][1]).isdisjoint(capabilities.forms)
    )
    return list(dict.fromkeys([*capabilities.problems, *by_form]))


def _print_backend(entry: dict[str, Any]) -> None:
    traits = [entry["kind"], *(key for key in ("exact", "stochastic", "paid") if entry[key])]
    lines = {
        "kind": ", ".join(traits),
        "problems": ", ".join([*entry["problems"], *(FORMS.get(f, f) for f in entry["forms"])]),
        "loaders": ", ".join(entry["loaders"]),
        "limit": f"at most {entry['max_particles']:,} particles an event",
        "options": ", ".join(f"{key}={value}" for key, value in entry["options"].items()),
    }
    print(f"{entry['name']} ({entry['package']}): {entry['summary']}")
    for label, text in lines.items():
        wrapped = textwrap.wrap(text or "none", 88, break_on_hyphens=False)
        print(f"  {label:9} " + f"\n{'':12}".join(wrapped))
    if entry["missing"]:
        print(f"  {'missing':9} {', '.join(entry['missing'])}. Install: {entry['install']}")
    print()
