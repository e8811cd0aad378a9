import csv
import json
import math
import pickle
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
import uproot

import jetopt
from jetopt.results import read_results, write_results

STORED = Path(__file__).parents[2] / "data" / "formats"
FORMULAS = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1", " =1", "a;=1", "a,=1", "a\n=1", "'=1", '";=1']
TEXTS = ["", "plain", 'a "quote", and\r\na break', "ünï√", "x" * 300, "nan", "#", "';'", *FORMULAS]
NUMBERS = [0.1, 1.0, -2.5e-300, 1 / 3, math.inf, -math.inf, math.nan, 1e22]
PROVENANCE = {"problem": "thrust", "inputs": FORMULAS, "seed": 2**32 - 1}
every_format = pytest.mark.parametrize("suffix", jetopt.results.SUFFIXES)


def rows(count):
    """Every type of column that a backend can add. The first rows' lists are empty."""
    random = np.random.default_rng(1)
    return [
        {
            "event_number": 2**62 + i,
            "value": NUMBERS[i % len(NUMBERS)],
            "proven": i % 2 == 0,
            "reason": TEXTS[i % len(TEXTS)],
            "axis": {"x": random.normal(), "y": math.nan, "z": 1.0},
            "jets": [
                dict(zip(("px", "py", "pz", "E"), random.normal(size=4).tolist(), strict=True))
            ]
            * (i // 3 % 3),
            "labels": [-1, 0, 1][: i // 3 % 4],
            "steps": NUMBERS[: i // 3],
            "flags": [True, False][: i // 3],
            "task_ids": TEXTS[: i // 3 * 2],
            "deep": [[1, 2], []][: i // 3],
        }
        for i in range(count)
    ]


def written(path, count=30):
    whole = pa.RecordBatch.from_pylist(rows(count))
    write_results(path, PROVENANCE, (whole.slice(start, 3) for start in range(0, count, 3)))
    return path


@every_format
@pytest.mark.parametrize("group_bytes", [1, 1 << 20])
def test_every_column_comes_back_exactly(tmp_path, monkeypatch, suffix, group_bytes):
    monkeypatch.setattr(jetopt.results, "GROUP_BYTES", group_bytes)
    results = read_results(written(tmp_path / f"out{suffix}").rename(tmp_path / "no_suffix"))
    assert repr(results.tolist()) == repr(rows(30))
    assert pickle.loads(pickle.dumps(results)).attrs == PROVENANCE
    assert "?" not in str(results.type)
    assert results.jets[3, 0].pt == pytest.approx(
        math.hypot(*[*rows(4)[3]["jets"][0].values()][:2])
    )


@every_format
def test_some_columns_only(tmp_path, suffix):
    path = written(tmp_path / f"out{suffix}")
    assert read_results(path, ["labels", "jets"]).tolist() == [
        {"labels": row["labels"], "jets": row["jets"]} for row in rows(30)
    ]
    with pytest.raises(jetopt.OptionError, match="Did you mean 'value'"):
        read_results(path, ["valeu"])


@pytest.mark.parametrize("delimiter", ",;\t")
def test_no_cell_is_a_formula(tmp_path, delimiter):
    with written(tmp_path / "out.csv").open(newline="", encoding="utf-8") as file:
        cells = [cell for row in csv.reader(file, delimiter=delimiter) for cell in row]
    suspects = [cell for cell in cells if cell.strip().startswith(tuple("=+-@"))]
    assert [cell for cell in suspects if not is_number(cell)] == []


def is_number(text):
    try:
        return float(text) not in (1, -1)  # Those two are in FORMULAS, and in no other column.
    except ValueError:
        return False


def test_other_libraries_read_the_files(tmp_path):
    numbers = [row["event_number"] for row in rows(30)]
    assert pq.read_table(written(tmp_path / "o.parquet"))["event_number"].to_pylist() == numbers
    with uproot.open(written(tmp_path / "o.root")) as file:
        assert file["events"].classname == "TTree"
        assert file["events"]["njets"].array().tolist() == [len(row["jets"]) for row in rows(30)]
        assert file["events"]["jets_E"].array()[3, 0] == rows(4)[3]["jets"][0]["E"]
    lines = written(tmp_path / "o.jsonl").read_text().splitlines()
    header, *records = (json.loads(line, parse_constant=pytest.fail) for line in lines)
    assert (header["format"], header["version"]) == ("jetopt-result", 1)
    assert [record["event_number"] for record in records] == numbers


@every_format
def test_a_file_that_was_cut_is_refused(tmp_path, suffix):
    path = written(tmp_path / f"out{suffix}")
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 2 // 3])
    with pytest.raises(jetopt.InputError, match="cannot be read"):
        read_results(path)


def test_other_files_are_refused(tmp_path):
    pq.write_table(pa.table({"value": [1.0]}), tmp_path / "plain.parquet")
    (tmp_path / "empty").touch()
    for path in (tmp_path / "plain.parquet", tmp_path / "empty", Path(__file__)):
        with pytest.raises(jetopt.InputError, match="no jetopt header"):
            read_results(path)
    for path in (tmp_path, tmp_path / "missing"):
        with pytest.raises(jetopt.InputError, match="cannot be read"):
            read_results(path)
    later = written(tmp_path / "later.jsonl")
    later.write_text(later.read_text().replace('"version": 1', '"version": 2'))
    with pytest.raises(jetopt.InputError, match="format version 2"):
        read_results(later)


@every_format
def test_stored_files_of_version_1_open(suffix):
    results = read_results(STORED / f"result-1{suffix}")
    assert results.attrs["problem"] == "thrust"
    assert results.value[:2].tolist() == pytest.approx([5 / 7, 8 / 9])
    assert results.status.tolist() == ["optimal", "optimal", "empty"]
    assert results.weights.tolist() == [[1.0, 0.5], [2.0, 0.25], [1.0, 1.0]]
    assert results.labels.tolist()[1] == [0, 1, 1]
    assert results.jets[1].pz.tolist() == [8, -8]
