"""Closed streams and odd file names change neither what a run does nor how it exits."""

import contextlib
import os
import sys
from pathlib import Path

import pytest

import jetopt
from tests.app.runner.run_inputs import random_events, write_hepmc


@contextlib.contextmanager
def broken(name, how):
    if how == "closed":
        stream = contextlib.nullcontext()
    elif how == "full":
        stream = Path("/dev/full").open("w")  # noqa: SIM115
    else:
        reader, writer = os.pipe()
        os.close(reader)
        stream = os.fdopen(writer, "w")
    with stream as file, pytest.MonkeyPatch.context() as patch:
        patch.setattr(sys, name, file)
        yield


def write_cut(path):
    whole = write_hepmc(path, random_events(9)).read_bytes()
    path.write_bytes(whole[: len(whole) // 2])
    return path


@pytest.mark.parametrize(("how", "when_good"), [("closed", 0), ("pipe", 0), ("full", 1)])
def test_without_standard_output_the_status_still_tells(run, how, when_good):
    with broken("stdout", how):
        status, _, err = run(write_hepmc(Path("good"), random_events(3)))
    assert (status, "output cannot be written" in err) == (when_good, bool(when_good))
    with broken("stdout", how):
        status, _, err = run(write_cut(Path("cut")))
    assert (status, "cut off" in err) == (2, True)


@pytest.mark.parametrize("how", ["closed", "pipe", "full"])
def test_without_standard_error_a_warning_stops_nothing(run, how):
    write_hepmc(Path("in"), random_events(3))
    with broken("stderr", how):
        status, out, _ = run("in", "in", "-o", "out.csv")
    assert (status, "warning" in out, len(jetopt.read_results("out.csv"))) == (0, False, 6)


def test_control_characters_in_names_are_spelt_out(run):
    name = os.fsdecode(b"a\x1b[2J\n\r\xe9\xe2\x80\xaeb")
    for arguments in ([name], [write_cut(Path(f"{name}.cut")), "-o", f"{name}.csv"]):
        status, out, err = run(*arguments)
        assert (status, r" a\x1b[2J\n\r" in err) == (2, True)
        assert (out + err).replace("\n", "").isprintable()
