"""Holds the public names, signatures, flags and options to the list in data/public_surface.txt.

A line may be added there, on purpose. None may be removed, and a signature may only gain
parameters that have defaults: its new line then goes below the released one.
"""

import dataclasses
import importlib
import inspect
import pkgutil
import re
from pathlib import Path

import typer

from jetopt.cli import app
from jetopt_plugins.options import CommonOptions
from jetopt_plugins.registry import registry

LISTED = (Path(__file__).parent / "data/public_surface.txt").read_text().splitlines()
REFERENCE = (Path(__file__).parents[1] / "docs/reference.md").read_text(encoding="utf-8")
MODULES = (
    "jetopt",
    "jetopt.compiled",
    "jetopt.plots",
    "jetopt_core",
    "jetopt_plugins",
    "jetopt_conformance",
    "jetopt_backends.annealing",
    "jetopt_backends.gates",
    "jetopt_backends.search",
    "jetopt_backends.qiskit",
    "jetopt_backends.braket",
)


def described(path):
    """`module:name` or `module:name.member`, with its signature if it has one."""
    owner, _, member = path.rpartition(".") if "." in path.split(":")[1] else (path, "", "")
    found = pkgutil.resolve_name(owner)
    if member:
        annotated = any(member in inspect.get_annotations(kind) for kind in found.__mro__)
        found = None if annotated else getattr(found, member)
    if not (inspect.isroutine(found) or dataclasses.is_dataclass(found)):
        return path
    parameters = inspect.signature(found).parameters.values()
    bare = inspect.Signature([p.replace(annotation=p.empty) for p in parameters])
    return f"{path}{bare}"


def exported():
    return [f"{name}:{each}" for name in MODULES for each in importlib.import_module(name).__all__]


def flags(command, path="jetopt"):
    for parameter in command.params:
        yield from (f"$ {path} {flag}" for flag in parameter.opts if flag.startswith("-"))
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from flags(subcommand, f"{path} {name}")


def options():
    kinds = {name: registry().backends.get(name).options for name in BACKENDS}
    for name, kind in {"every backend": CommonOptions, **kinds}.items():
        yield from (f"-O {name}: {f.name}={f.default!r}" for f in dataclasses.fields(kind))


BACKENDS = ("cpu", "sparse", "qiskit", "braket", "dwave")
NAMES = {line.split("(")[0]: line for line in LISTED if line.startswith("jetopt")}


def test_every_listed_name_keeps_its_signature():
    for path, line in NAMES.items():
        assert line in (described(path), path)  # A bare name promises no constructor.


def parameters(line):
    """Those that may be positional, and those that may not, each as the signature spells it."""
    listed = re.findall(r"(?:[^,(]|\([^)]*\))+", line[line.index("(") + 1 : -1])
    listed = [each.strip() for each in listed if not each.strip().startswith("**")]
    star = listed.index("*") if "*" in listed else len(listed)
    return listed[:star], listed[star + 1 :]


def test_a_grown_signature_takes_every_call_that_the_released_one_took():
    grown = [line for line in LISTED if NAMES.get(line.split("(")[0], line) != line]
    assert grown
    for line in grown:
        (positional, named), now = parameters(line), parameters(NAMES[line.split("(")[0]])
        assert now[0][: len(positional)] == positional, line
        added = [each for each in [*now[0][len(positional) :], *now[1]] if each not in named]
        assert all("=" in each for each in added), line
        assert set(named) <= {*now[1], *(each.split("=")[0] for each in now[1])}, line
        assert ("**" in line) <= ("**" in NAMES[line.split("(")[0]]), line


def test_every_export_is_listed_and_in_the_reference():
    assert [path for path in exported() if path not in NAMES] == []
    words = set(re.findall(r"\w+", REFERENCE))
    assert [path for path in NAMES if re.split("[:.]", path)[-1] not in words] == []


def test_flags_and_options_are_as_listed():
    found = [*flags(typer.main.get_command(app)), *options()]
    assert sorted(found) == sorted(line for line in LISTED if not line.startswith("jetopt"))
