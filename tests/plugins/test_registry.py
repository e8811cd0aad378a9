"""Real entry points, read by a separate process from packages laid out in a scratch folder."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
HEAD = """
from dataclasses import dataclass
import numpy as np
from jetopt_core import *
from jetopt_plugins import Backend, hookimpl
JETOPT_API_VERSION = 1
def backend(name, **more):
    return Backend(name=name, summary="", create=None, capabilities=Capabilities(), **more)
"""
HOOK = "@hookimpl\ndef jetopt_register_{}():\n    return "
BACKENDS = HOOK.format("backends")
PLUGINS = {
    "crashes": "raise RuntimeError('no licence server')",
    "exits": "raise SystemExit(3)",
    "too_new": "JETOPT_API_VERSION = 99\n" + BACKENDS + "[backend('future')]",
    "bad_hook": BACKENDS + "[backend('half'), 1 / 0]",
    "bad_item": BACKENDS + "['text']",
    "no_capabilities": BACKENDS + "[Backend(name='x', summary='', create=None, capabilities=None)]",
    "no_comma": BACKENDS + "[backend('y', requires=('numpy'))]",
    "no_list": BACKENDS + "backend('alone')",
    "plain_options": BACKENDS + "[backend('z', options=object)]",
    "same_loader_name": "class Mine(ReadWrite): pass\n" + HOOK.format("loaders") + "[Mine]",
    "same_problem_name": "class Mine(Thrust): pass\n" + HOOK.format("problems") + "[Mine]",
    "misspelt": "@hookimpl\ndef jetopt_register_backend():\n    return []",
    "undecorated": "def jetopt_register_backends():\n    return []",
    "first_twin": BACKENDS + "[backend('twin')]",
    "second_twin": BACKENDS + "[backend('twin')]",
    "no_sdk": BACKENDS + "[backend('far', requires=('far_sdk.cloud',), install='get far-sdk')]",
    "adds": """
@dataclass(frozen=True)
class Forward(JetProblem):
    gain: float
    name = "forward"
    def score(self, jets):
        return self.gain * jets[:, 2]

class Counting(ReadWrite):
    name = "counting"
    def load(self, events):
        print("loaded", len(events))
        return events

@hookimpl
def jetopt_register_problems():
    return [Forward]

@hookimpl
def jetopt_register_loaders():
    return [Counting]
""",
}


def run(site, *arguments, module="jetopt"):
    return subprocess.run(
        [sys.executable, "-m", module, *map(str, arguments)],
        env={**os.environ, "PYTHONPATH": str(site)},
        cwd=site,
        capture_output=True,
        text=True,
    )


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    site = tmp_path_factory.mktemp("site")
    for name, source in PLUGINS.items():
        (site / f"{name}.py").write_text(HEAD + source)
        info = site / f"{name}-2.0.dist-info"
        info.mkdir()
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 2.0\n")
        (info / "entry_points.txt").write_text(f"[jetopt]\n{name} = {name}\n")
    (site / "event.csv").write_text("px,py,pz\n0,1,3\n1,0,-2\n0,0,4\n")
    return site


@pytest.fixture(scope="module")
def listing(site):
    return json.loads(run(site, "backends", "--json").stdout)


@pytest.mark.parametrize(
    "words",
    [
        ("crashes 2.0", "no licence server"),
        ("exits 2.0", "SystemExit"),
        ("too_new 2.0", "99", "jetopt 0.", "version 1"),
        ("bad_hook 2.0", "ZeroDivisionError"),
        ("bad_item 2.0", "not a jetopt_plugins.Backend"),
        ("no_capabilities 2.0", "not a jetopt_core.Capabilities"),
        ("no_comma 2.0", "requires must be a tuple"),
        ("no_list 2.0", "jetopt_register_backends must return a list"),
        ("plain_options 2.0", "@dataclass(frozen=True)"),
        ("same_loader_name 2.0", "a `name` of its own, not that of ReadWrite"),
        ("same_problem_name 2.0", "a `name` of its own, not that of Thrust"),
        ("misspelt 2.0", "jetopt_register_backend"),
        ("undecorated 2.0", "@hookimpl"),
        ("first_twin 2.0", "second_twin 2.0", "'twin'"),
    ],
    ids=lambda words: words[0],
)
def test_each_fault_is_listed_with_its_package(listing, words):
    assert any(all(word in error for word in words) for error in listing["errors"])


def test_a_backend_lists_the_problems_that_reach_it_through_a_form(listing):
    problems = {backend["name"]: backend["problems"] for backend in listing["backends"]}
    assert problems["dwave"] == ["thrust", "jet-function", "multi-jet-function"]
    assert "forward" in problems["cpu"]


def test_faults_harm_no_other_plugin(listing):
    names = {backend["name"] for backend in listing["backends"]}
    assert names == {"cpu", "sparse", "qiskit", "braket", "dwave", "twin", "far"}
    assert len(listing["errors"]) == 14


@pytest.mark.parametrize(("backend", "named"), [("twin", "second_twin"), ("far", "get far-sdk")])
def test_an_unusable_backend_says_why(site, backend, named):
    refused = run(site, "run", "event.csv", "--backend", backend)
    assert refused.returncode == 2
    assert named in refused.stderr
    assert named in run(site, "backends").stdout


def test_a_plugins_problem_and_loader_work_on_the_command_line(site):
    arguments = ("--problem", "forward", "-P", "gain=2", "-O", "loader=counting")
    done = run(site, "run", "event.csv", *arguments, "-o", "out.jsonl")
    assert done.returncode == 0, done.stderr
    assert "loaded 1" in done.stdout
    result = json.loads((site / "out.jsonl").read_text().splitlines()[-1])
    assert (result["value"], result["labels"]) == (14, [0, -1, 0])


def test_the_example_package_installs_and_passes_its_own_conformance_test(tmp_path):
    example = ROOT / "plugins/example"
    flags = ("--no-build-isolation", "--no-deps", "--no-index", "--target", tmp_path)
    installed = run(tmp_path, "install", *flags, example, module="pip")
    assert installed.returncode == 0, installed.stderr
    tested = run(tmp_path, example, "-p", "no:cacheprovider", "-rp", module="pytest")
    assert tested.returncode == 0, tested.stdout
    for tested_part in ("annealer/couplings", "test_beam_jet.py", "test_reader.py"):
        assert tested_part in tested.stdout
