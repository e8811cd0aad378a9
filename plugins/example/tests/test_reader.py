import gzip

import pytest

import jetopt
from jetopt.cli import main

EVENT = "event {} 0.5 3\n211 3000 0 0 3000\n22 0 4000 0 4000\n12 0 0 5000 5000\n"
TEXT = "TOY EVENTS\n" + "".join(EVENT.format(number) for number in range(10, 16))


def test_selections_units_and_compression_come_for_free(tmp_path):
    (tmp_path / "toy.gz").write_bytes(gzip.compress(TEXT.encode()))
    events = jetopt.read(tmp_path / "toy.gz", metadata=True)
    assert events.particles.E.tolist() == [[3, 4]] * 6
    assert events.event_number.tolist() == [10, 11, 12, 13, 14, 15]
    assert jetopt.read(tmp_path / "toy.gz", select="charged").E.tolist() == [[3]] * 6


def test_a_cut_file_keeps_its_whole_events(tmp_path):
    (tmp_path / "toy").write_text(TEXT[:-22])
    with pytest.raises(jetopt.TruncatedError, match="after 5 whole events") as caught:
        jetopt.read(tmp_path / "toy")
    assert len(caught.value.events) == 5


def test_a_run_with_workers(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("a", "b"):
        (tmp_path / name).write_text(TEXT)
    with pytest.raises(SystemExit, match="0"):
        main(["run", "a", "b", "--workers", "2", "-o", "out.csv"])
    assert jetopt.read_results("out.csv")["value"].tolist() == pytest.approx([5 / 7] * 12)
