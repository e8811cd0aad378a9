import tomllib
from dataclasses import make_dataclass, replace
from pathlib import Path

import numpy as np
import pytest

import jetopt
from jetopt_core import OptionError
from jetopt_plugins.options import Typed, check_option_names, convert, parse_assignments
from jetopt_plugins.settings import resolve_settings
from tests.commands import jetopt_command

PROJECT = """\
default = "near"  # é

[profiles.near]
backend = "cpu"
algorithm = "sort"

[profiles.both]
algorithm = "cubic"
"""
USER = """\
default = "far"
profiles.far = { algorithm = "brute", journal = "tasks.jsonl" }
profiles.both = { algorithm = "bound", workers = 2 }
"""
EVENT = [[3, 0, 0], [0, 4, 0]]


@pytest.fixture
def project(tmp_path, monkeypatch):
    (tmp_path / "user/jetopt").mkdir(parents=True)
    (tmp_path / "user/jetopt/jetopt.toml").write_text(USER)
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "user"))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "jetopt.toml").write_text(PROJECT, encoding="utf-8")
    return tmp_path / "jetopt.toml"


def test_precedence(project, monkeypatch):
    assert resolve_settings().options.algorithm == "sort"
    monkeypatch.setenv("JETOPT_PROFILE", "both")
    assert (resolve_settings().options.algorithm, resolve_settings().common.workers) == ("cubic", 1)
    assert resolve_settings(profile="far").options.algorithm == "brute"
    assert resolve_settings(options={"algorithm": "auto"}).options.algorithm == "auto"
    monkeypatch.delenv("JETOPT_PROFILE")
    project.unlink()
    assert resolve_settings().profile == "far"


def test_one_script_runs_on_other_hardware_when_only_the_profile_changes(project, monkeypatch):
    project.write_text(PROJECT + "[profiles.annealer]\nbackend = 'dwave'\nreads = 5\n", "utf-8")
    results = [jetopt.thrust(EVENT)]
    monkeypatch.setenv("JETOPT_PROFILE", "annealer")
    results.append(jetopt.thrust(EVENT))
    assert [result.attrs["kind"] for result in results] == ["cpu", "simulator"]
    assert [result.value for result in results] == pytest.approx([5 / 7, 5 / 7])


def test_naming_another_backend_sets_the_default_profile_aside(project):
    settings = resolve_settings("sparse")
    assert (settings.backend.name, settings.profile) == ("sparse", None)
    with pytest.raises(jetopt.OptionError, match="is for 'cpu', not 'sparse'"):
        resolve_settings("sparse", "near")


def test_a_journal_lies_beside_the_file_that_names_it(project):
    journal = resolve_settings(profile="far").common.journal
    assert journal == str(project.parent / "user/jetopt/tasks.jsonl")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_a_file_saved_on_windows(project, encoding):
    project.write_bytes(PROJECT.replace("\n", "\r\n").encode(encoding))
    assert resolve_settings().options.algorithm == "sort"


@pytest.mark.parametrize(
    ("old", "new", "named"),
    [
        ('algorithm = "sort"', 'algoritm = "sort"', "Did you mean 'algorithm'"),
        ('backend = "cpu"', 'bakend = "cpu"', "Did you mean 'backend'"),
        ('algorithm = "sort"', 'workers = "two"', "whole number"),
        ('algorithm = "sort"', "workers = 0\nseed = 1", "workers must be at least 1"),
        ('algorithm = "sort"', "workers = [1]", "whole number"),
        ('"cpu"', '"os:system"', "No backend 'os:system'"),
        ('algorithm = "sort"', 'loader = "readonly"', "Did you mean 'read-only'"),
        ('algorithm = "sort"', 'journal = "a\\u0000"', "journal must name a file"),
        ('algorithm = "sort"', 'journal = "~no-such-user/x"\nseed = -1', "seed must be"),
        ('"cpu"', "3", "backend must be text"),
        ("default", "defaults", "Did you mean 'default'"),
        ('"near"', '"nearr"', "No profile 'nearr'"),
        ('"near"', "near", "line 1"),
        ('"near"', "1", "name of a profile"),
        ("[profiles.near]", "[profiles]", "must be a table"),
        ("default", "version = 2\ndefault", "version 2"),
        pytest.param("é", "x" * 2**20, "limit", id="too large"),
    ],
)
def test_a_fault_names_the_file_and_the_cause(project, old, new, named):
    project.write_text(PROJECT.replace(old, new), encoding="utf-8")
    with pytest.raises(jetopt.OptionError, match=named) as raised:
        jetopt.thrust(EVENT)
    assert str(project) in str(raised.value)


def test_a_legacy_code_page_is_named(project):
    project.write_bytes(PROJECT.encode("cp1252"))
    with pytest.raises(jetopt.OptionError, match="line 1: not UTF-8"):
        resolve_settings()


def test_command_line_text_takes_each_options_type():
    flags = parse_assignments(["sort-workers=3", "timeout=1e2", "journal=a=b", "max_nodes=none"])
    values = resolve_settings(options=flags).values()
    assert [values[key] for key in flags] == [3, 100.0, "a=b", None]
    with pytest.raises(jetopt.OptionError, match="key=value"):
        parse_assignments(["workers"])


def test_config_shows_where_each_setting_came_from(project, capsys):
    status, output, _ = jetopt_command(capsys, "config", "-O", "seed=4")
    lines = {line.split()[0]: line for line in output.splitlines() if line}
    assert status == 0
    assert f"profile 'near' in {project}" in lines["algorithm"]
    assert lines["seed"].split() == ["seed", "4", "argument"]
    assert lines["workers"].split() == ["workers", "1", "default"]
    status, output, errors = jetopt_command(capsys, "config", "--profile", "absent")
    assert (status, output, errors.count("\n")) == (2, "", 1)


def test_a_stored_profile_of_version_1_opens_whole(project):
    stored = (Path(__file__).parents[1] / "data/formats/profile-1.toml").read_text()
    project.write_text(stored)
    assert resolve_settings().profile == "laptop"
    for name, profile in tomllib.loads(stored)["profiles"].items():
        settings = resolve_settings(profile=name)
        if "journal" in profile:
            profile["journal"] = str(project.parent / profile["journal"])
        assert profile.items() <= {"backend": settings.backend.name, **settings.values()}.items()


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        (Typed("[0.2, 1]"), (0.2, 1.0)),
        (Typed("0.2,1"), (0.2, 1.0)),
        ([0.2, 1], (0.2, 1.0)),
        (np.array([0.2, 1]), (0.2, 1.0)),
        (0.2, (0.2,)),
        (Typed("none"), None),
    ],
)
def test_an_option_may_be_a_list_of_numbers(given, expected):
    assert convert("gammas", given, tuple[float, ...] | None) == expected


@pytest.mark.parametrize("given", [Typed("0.2,x"), [0.2, "1"], [[0.2]], [True]])
def test_a_list_with_a_wrong_item_is_refused(given):
    with pytest.raises(OptionError, match="gammas must be a list, each item a number"):
        convert("gammas", given, tuple[float, ...])


def test_a_backends_own_option_hides_a_common_one_that_came_later():
    options = make_dataclass("Options", [("keep_samples", int, 3)], frozen=True)
    check_option_names(options)
    backend = replace(resolve_settings("cpu").backend, options=options)
    settings = resolve_settings(backend, None, {"keep_samples": 5})
    assert (settings.options.keep_samples, settings.common.keep_samples) == (5, False)
    assert settings.values()["keep_samples"] == 5
