"""Several workers on one file."""

import pytest

from jetopt.results import read_results
from jetopt.runner.splitting import InputSplitter
from tests.app.runner.run_inputs import random_events, write_hepmc, write_parquet


@pytest.fixture
def items(monkeypatch):
    """The work items of the runs so far, which divide even a small file."""
    monkeypatch.setattr("jetopt.readers.opening.streams.PIECE_BYTES", 1 << 14)
    monkeypatch.setattr("jetopt.runner.splitting.FEWEST_RANGE_BYTES", 1)
    seen = []

    def recorded(splitter, items=InputSplitter.items):
        for item in items(splitter):
            seen.append(item)
            yield item

    monkeypatch.setattr(InputSplitter, "items", recorded)
    return seen


def test_workers_share_a_text_file(run, tmp_path, items):
    write_hepmc(tmp_path / "events", random_events(500))
    assert run("events", "-o", "one.jsonl")[0] == 0
    items.clear()
    assert run("events", "-o", "two.jsonl", "--workers", "2")[0] == 0
    assert sum(item.landmark is not None for item in items) > 5
    assert (tmp_path / "two.jsonl").read_bytes() == (tmp_path / "one.jsonl").read_bytes()


def test_parquet_is_divided_at_its_row_groups(run, tmp_path, items):
    write_parquet(tmp_path / "events", random_events(100))
    assert run("events", "-o", "one.jsonl", "--max-events", "95")[0] == 0
    items.clear()
    assert run("events", "-o", "two.jsonl", "--max-events", "95", "--workers", "2")[0] == 0
    assert [item.start for item in items] == list(range(0, 95, 7))
    assert (tmp_path / "two.jsonl").read_bytes() == (tmp_path / "one.jsonl").read_bytes()


def test_damage_ends_a_shared_file_where_it_ends_for_one_worker(run, tmp_path, items):
    text = write_hepmc(tmp_path / "events", random_events(500)).read_text()
    (tmp_path / "events").write_text(text.replace("\nE 350 ", "\nX 350 "))
    one = run("events", "-o", "one.jsonl")
    for more in ([], ["--resume", "--overwrite"]):
        two = run("events", "-o", "two.jsonl", "--workers", "2", *more)
        assert (two[0], two[2]) == (2, one[2])
        with pytest.warns(UserWarning, match="after 250 whole events"):
            assert read_results("two.jsonl").event_number.tolist() == list(range(100, 350))


def test_a_shared_file_resumes_with_gaps(run, tmp_path, items, monkeypatch):
    write_hepmc(tmp_path / "events", random_events(500))
    assert run("events", "-o", "one.jsonl")[0] == 0
    with monkeypatch.context() as patch:
        patch.setattr("jetopt.runner.checkpoint.Checkpoint.discard", lambda self: None)
        assert run("events", "-o", "two.jsonl", "--chunk-size", "70")[0] == 0
    (tmp_path / "two.jsonl").unlink()
    for start in (70, 140, 350, 490):
        next(tmp_path.glob(f"two.jsonl.checkpoint/*/0-{start}-*.arrow")).unlink()
    assert run("events", "-o", "two.jsonl", "--workers", "2", "--resume")[0] == 0
    assert (tmp_path / "two.jsonl").read_bytes() == (tmp_path / "one.jsonl").read_bytes()
