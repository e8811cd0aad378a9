import awkward as ak
import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import jetopt
from jetopt.readers import TruncatedError
from tests.app.readers import event_files as files
from tests.app.readers.event_files import EVENTS, KINEMATICS, VISIBLE, assert_same
from tests.versions import at_least

LISTS = {name: VISIBLE[name] for name in KINEMATICS}
E_FIRST = ak.concatenate([VISIBLE[name][..., None] for name in ("E", "px", "py", "pz")], axis=2)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "events.parquet"


@pytest.mark.parametrize(
    "array",
    [
        VISIBLE,
        ak.Array(LISTS),
        ak.Array({"reco": ak.Array(LISTS), "note": list("abcde")}),
        ak.Array({"p": ak.zip({"momentum": VISIBLE[["px", "py", "pz"]], "energy": VISIBLE.E})}),
        ak.Array(files.flat_columns()),
        ak.Array({"p4": E_FIRST}),
        ak.from_regular(E_FIRST, axis=2)[:, :, [1, 2, 3, 0]],
    ],
)
def test_layouts(path, array):
    ak.to_parquet(array, path, row_group_size=3)
    assert_same(jetopt.read(path), VISIBLE)


def test_arrows_own_types(path):
    columns = {
        name.upper(): pa.array(one.tolist(), pa.list_(pa.float32())) for name, one in LISTS.items()
    }
    extras = {"tags": pa.array([{"a": 1}] * 5, pa.map_(pa.string(), pa.int8()))}
    pq.write_table(pa.table(extras | columns), path)
    assert_same(jetopt.read(path), VISIBLE, 1e-6)


def test_what_read_gave_comes_back(path, tmp_path):
    events = files.read_text(tmp_path, files.hepmc3(files.make_events(beam=2212)), metadata=True)
    ak.to_parquet(events, path)
    found = jetopt.read(path, metadata=True)
    assert_same(found.particles, events.particles)
    assert (
        found[["event_number", "weights"]].tolist() == events[["event_number", "weights"]].tolist()
    )
    assert found.attrs == ({"beams": "hadron"} if at_least("awkward", "2.10") else {})


def test_nulls(path):
    one = {"px": 1.0, "py": 2.0, "pz": 2.0}
    ak.to_parquet(ak.Array([[None, one], None, [one | {"py": None}]]), path)
    found = jetopt.read(path, metadata=True).particles
    assert found.source_index.tolist() == [[1], [], [0]]
    np.testing.assert_equal(found.E.tolist(), [[3.0], [], [np.nan]])


def test_an_unrecognised_event_column_is_pointed_out(path):
    columns = files.flat_columns()
    columns["collision"] = columns.pop("event")
    pq.write_table(pa.table(columns).drop("weight"), path)
    with pytest.warns(jetopt.JetoptWarning, match="event=collision"):
        assert len(jetopt.read(path)) == 1
    assert_same(jetopt.read(path, columns="event=collision"), VISIBLE)


def test_columns_that_are_not_numbers(path):
    pq.write_table(pa.table({"px": ["1"], "py": [1.0], "pz": [2.0]}), path)
    with pytest.raises(jetopt.InputError, match="px holds string"):
        jetopt.read(path)


def test_damage(path):
    table = ak.to_arrow_table(ak.Array(files.jagged(EVENTS)), extensionarray=False)
    pq.write_table(table, path, row_group_size=2, write_page_checksum=True, compression="none")
    data = path.read_bytes()
    path.write_bytes(data.replace(np.float64(VISIBLE[2, 0].px).tobytes(), bytes(8)))
    with pytest.raises(TruncatedError, match=r"after 2 whole events.*CRC") as caught:
        jetopt.read(path)
    assert_same(caught.value.events, VISIBLE[:2])
    path.write_bytes(data[:-100])
    with pytest.raises(TruncatedError, match="lacks the footer"):
        jetopt.read(path)


def test_a_damaged_footer_does_not_end_the_interpreter(path):
    files.WRITERS["parquet"](path, EVENTS[:2])
    data, refused = path.read_bytes(), 0
    footer = len(data) - 8 - int.from_bytes(data[-8:-4], "little")
    for at in range(footer, footer + 300):  # The schema, whose levels the columns must match.
        path.write_bytes(data[:at] + bytes([data[at] ^ 4]) + data[at + 1 :])
        try:
            assert len(jetopt.read(path, max_events=1)) <= 1
        except jetopt.InputError:
            refused += 1
    assert refused > 30
