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
from jetopt.results.arrow import from_arrow, to_arrow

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
            "samples": [[[1, -1], [-1, 1]], []][: i // 3],
        }
        for i in range(count)
    ]


def batch(count):
    inferred = pa.RecordBatch.from_pylist(rows(count)).schema
    # Arrow 19 sorts the fields that it infers.
    jets = pa.list_(pa.struct(dict.fromkeys(("px", "py", "pz", "E"), pa.float64())))
    schema = inferred.set(inferred.get_field_index("jets"), pa.field("jets", jets))
    return pa.RecordBatch.from_pylist(rows(count), schema)


def written(path, count=30):
    whole = batch(count)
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


@pytest.mark.parametrize(("start", "count"), [(0, 30), (0, 1), (7, 0), (7, 11), (29, 1)])
def test_any_slice_converts_to_awkward_and_back(start, count):
    cells = batch(30).slice(start, count).to_struct_array()
    layout = from_arrow(cells)
    assert repr(layout.to_list()) == repr(cells.to_pylist()) == repr(to_arrow(layout).to_pylist())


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
    assert json.loads(pq.read_schema(tmp_path / "o.parquet").metadata[b"jetopt"])["rows"] == 30
    with uproot.open(written(tmp_path / "o.root")) as file:
        assert file["events"].classname == "TTree"
        assert file["events"]["njets"].array().tolist() == [len(row["jets"]) for row in rows(30)]
        assert file["events"]["jets_E"].array()[3, 0] == rows(4)[3]["jets"][0]["E"]
    lines = written(tmp_path / "o.jsonl").read_text().splitlines()
    header, *records = (json.loads(line, parse_constant=pytest.fail) for line in lines)
    assert (header["format"], header["version"]) == ("jetopt-result", 2)
    assert [record["event_number"] for record in records] == numbers


@every_format
def test_a_file_that_was_cut_is_refused(tmp_path, suffix):
    path = written(tmp_path / f"out{suffix}")
    path.write_bytes(path.read_bytes()[: path.stat().st_size // 3])
    with pytest.raises(jetopt.InputError, match=r"cannot be read|no jetopt header"):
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
    later.write_text(later.read_text().replace('"version": 2', '"version": 3'))
    with pytest.raises(jetopt.InputError, match="format version 3"):
        read_results(later)


@every_format
@pytest.mark.parametrize("version", [1, 2])
def test_stored_files_open(suffix, version):
    results = read_results(STORED / f"result-{version}{suffix}")
    assert results.attrs["problem"] == "thrust"
    assert results.value[:2].tolist() == pytest.approx([5 / 7, 8 / 9])
    assert results.status.tolist() == ["optimal", "optimal", "empty"]
    assert results.weights.tolist() == [[1.0, 0.5], [2.0, 0.25], [1.0, 1.0]]
    assert results.labels.tolist()[1] == [0, 1, 1]
    assert results.jets[1].pz.tolist() == [8, -8]


@pytest.mark.parametrize("suffix", [".csv", ".jsonl"])
@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (b"0.3333333333333333", b"0.3333333333333334", "column 'value'"),
        (b"[-1,0,1]", b"[-1,1,0]", "column 'labels'"),
        (b"plain", b"plane", "column 'reason'"),
        (b"4294967295", b"4294967294", "header does not match"),
    ],
)
def test_one_changed_value_is_noticed(tmp_path, suffix, old, new, message):
    path = written(tmp_path / f"out{suffix}")
    path.write_bytes(path.read_bytes().replace(old, new, 1))
    with pytest.raises(jetopt.InputError, match=message):
        read_results(path)
    assert len(read_results(path, verify=False)) == 30


@pytest.mark.parametrize("suffix", [".csv", ".jsonl"])
@pytest.mark.parametrize("lost", [1, 2])
def test_a_text_file_that_was_cut_at_a_row_is_refused(tmp_path, suffix, lost):
    path = written(tmp_path / f"out{suffix}", 30)
    lines = path.read_bytes().splitlines(keepends=True)
    starts = [n for n, line in enumerate(lines) if b"46116860184273879" in line[:40]]
    path.write_bytes(b"".join(lines[: starts[-lost]]))
    with pytest.raises(jetopt.InputError, match=f"has {30 - lost} rows, and 30 were written"):
        read_results(path, "value")
    assert repr(read_results(path, verify=False).tolist()) == repr(rows(30 - lost))


@every_format
def test_damage_anywhere_is_refused_or_harmless(tmp_path, suffix):
    path = written(tmp_path / f"out{suffix}")
    whole = path.read_bytes()
    refused = 0
    for start in np.random.default_rng(2).integers(len(whole) - 16, size=15):
        path.write_bytes(whole[:start] + b"0" * 16 + whole[start + 16 :])
        try:
            results = read_results(path)
        except jetopt.InputError:
            refused += 1
        else:
            assert (repr(results.tolist()), results.attrs) == (repr(rows(30)), PROVENANCE)
    assert refused


@every_format
def test_the_header_takes_in_what_is_learnt_while_writing(tmp_path, suffix):
    provenance = dict(PROVENANCE)

    def batches():
        yield batch(30)
        provenance["incomplete_inputs"] = [{"reason": "it ends early"}] * 50

    write_results(tmp_path / f"out{suffix}", provenance, batches())
    with pytest.warns(jetopt.JetoptWarning, match="ends early So did 49 more"):
        assert repr(read_results(tmp_path / f"out{suffix}").tolist()) == repr(rows(30))


@pytest.mark.parametrize("suffix", [".csv", ".jsonl"])
@pytest.mark.parametrize(
    ("encoding", "ending"), [("utf-8-sig", "\r\n"), ("utf-16", "\r\n \r\n"), ("utf-8", "\r")]
)
def test_text_files_that_were_saved_again_still_pass(tmp_path, suffix, encoding, ending):
    stored = STORED / f"result-2{suffix}"
    (tmp_path / "copy").write_bytes(stored.read_text().replace("\n", ending).encode(encoding))
    assert repr(read_results(tmp_path / "copy").tolist()) == repr(read_results(stored).tolist())


def test_the_order_of_json_keys_is_no_damage(tmp_path):
    lines = (STORED / "result-2.jsonl").read_text().splitlines()
    resorted = (json.dumps(json.loads(line), sort_keys=True) for line in lines)
    (tmp_path / "sorted").write_text("\n".join(resorted))
    assert read_results(tmp_path / "sorted").jets[1].pz.tolist() == [8, -8]
