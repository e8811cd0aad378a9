"""`jetopt run` on standard input, named pipes, and servers that the tests start on loopback."""

import io
import os
import subprocess
import sys
from pathlib import Path

import pytest

from jetopt.results import read_results
from tests.app.readers.opening.conftest import quick_retries, web, xrootd  # noqa: F401
from tests.app.runner.run_inputs import Dice, random_events, write_hepmc, write_parquet

# The fixtures above are named again as arguments.
# ruff: noqa: F811

DICE = ("--backend", "dice", "-O", "seed=1", "--chunk-size", "50")


def rows(path):
    results = read_results(path)
    return results[[name for name in results.fields if name != "source"]].tolist()


def assert_no_token(folder, *texts):
    files = [path for path in Path(folder).rglob("*") if path.is_file()]
    assert not any(b"s3cr3t" in path.read_bytes() or "s3cr3t" in str(path) for path in files)
    assert "s3cr3t" not in "".join(map(str, texts))


@pytest.mark.parametrize("workers", ["1", "2"])
def test_pipes_give_what_files_give(run, tmp_path, monkeypatch, workers):
    content = write_hepmc(tmp_path / "events", random_events(400)).read_bytes()
    assert run("events", "events", "events", "events", "-o", "files.jsonl")[0] == 0
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(io.BytesIO(content)))
    os.mkfifo("pipe")
    writer = subprocess.Popen(["cp", "events", "pipe"])  # Not a thread, whose end a fork holds.
    done = run("-", "events", "pipe", "events", "-o", "pipes.jsonl", "--workers", workers)
    writer.kill()
    writer.wait()
    assert done[0] == 0
    assert rows("pipes.jsonl") == rows("files.jsonl")
    assert read_results("pipes.jsonl").source[::400].tolist()[::2] == ["standard input", "pipe"]


def test_a_generator_feeds_the_command(tmp_path):
    content = write_hepmc(tmp_path / "events", random_events(400)).read_bytes()
    command = [sys.executable, "-m", "jetopt", "run", "-", "-o", tmp_path / "out.csv"]
    done = subprocess.run(command, input=content[:-100], capture_output=True, check=False)
    assert (done.returncode, b"399 from standard input" in done.stdout) == (2, True)
    assert b"standard input is cut off" in done.stderr
    assert {path.name for path in tmp_path.iterdir()} == {"events", "out.csv"}


def test_a_pipe_cannot_be_resumed(run):
    done = run("-", "-o", "out.csv", "--resume")
    assert done[0] == 2
    assert "--resume cannot be used with standard input" in done[2]


@pytest.mark.parametrize("server", ["web", "xrootd"])
def test_workers_read_urls(run, request, tmp_path, server):
    server = request.getfixturevalue(server)
    paths = [
        write_hepmc(server.folder / "a.hepmc3", random_events(30)),
        write_parquet(server.folder / "b.parquet", random_events(30, 1)),
    ]
    assert run(*paths, "-o", "files.jsonl")[0] == 0
    urls = [server.url(path.name) for path in paths]
    done = run(*urls, "-o", "urls.jsonl", "--workers", "2")
    assert done[0] == 0
    assert rows("urls.jsonl") == rows("files.jsonl")
    assert read_results("urls.jsonl").source[0] == urls[0].partition("?")[0]
    assert_no_token(tmp_path, done)


@pytest.mark.parametrize("ranges", [True, False])
def test_a_broken_connection_is_named_and_the_run_resumes(run, web, tmp_path, monkeypatch, ranges):
    monkeypatch.setattr("jetopt.readers.opening.streams.PIECE_BYTES", 1 << 15)
    path = write_hepmc(tmp_path / "events", random_events(600))
    assert run(path, "-o", "whole.jsonl", *DICE)[0] == 0
    web.ranges = ranges
    web.broken_from = path.stat().st_size // 2
    if ranges:  # The end is asked for first, to identify the file.
        web.broken_until = path.stat().st_size - (1 << 16) - 1
    broken = run(web.url("events"), "-o", "out.jsonl", *DICE)
    assert (broken[0], Path("out.jsonl").exists()) == (1, False)
    assert f"{web.address}/events cannot be read at byte" in broken[2]
    assert "kept in out.jsonl.checkpoint for --resume" in broken[2]
    assert_no_token(tmp_path, broken)

    web.broken_from = None
    web.token += "renewed"
    Dice.solved = 0
    resumed = run(web.url("events"), "-o", "out.jsonl", *DICE, "--resume")
    assert resumed[0] == 0
    assert 0 < Dice.solved < 450
    assert rows("out.jsonl") == rows("whole.jsonl")
    write_hepmc(path, random_events(600, seed=5))
    assert "has changed" in run(web.url("events"), "-o", "out.jsonl", *DICE, "--resume")[2]
