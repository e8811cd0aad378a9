import pickle
from pathlib import Path

import awkward as ak
import h5py
import numpy as np
import pytest

import jetopt
from jetopt.readers import TruncatedError, open_source
from tests.app.readers import event_files as files
from tests.app.readers.event_files import KINEMATICS, VISIBLE, assert_same
from tests.app.readers.tables.test_layouts import SAMPLES, wide
from tests.app.readers.tables.test_numpy import COUNTS, EACH, NAMED, padded

pytestmark = pytest.mark.filterwarnings("error::jetopt.JetoptWarning")
LISTS = {
    name: np.array([one[:, at] for one in EACH], h5py.vlen_dtype(float))
    for at, name in enumerate(KINEMATICS)
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "events"


def write(path, datasets, **options):
    with h5py.File(path, "w", **options) as file:
        for name, values in datasets.items():
            file.create_dataset(
                name, data=values, chunks=(2, *values.shape[1:]), fletcher32=values.dtype != object
            )
    return path


@pytest.mark.parametrize(
    "datasets",
    [
        {"particles": padded()[..., [3, 0, 1, 2]], "labels": np.arange(5)},
        {"jets/constituents": padded(-999), "jets/features": np.ones((5, 9))},
        {f"clus_{name}": padded(np.nan)[..., at] for at, name in enumerate(KINEMATICS)},
        {"tracks": np.rec.fromarrays(np.moveaxis(padded(), 2, 0), names=KINEMATICS)},
        {f"data/{name}": one for name, one in (NAMED | {"counts": COUNTS}).items()},
        {f"event_{8 + place}": one for place, one in enumerate(EACH)},
        files.flat_columns(),
        LISTS,
    ],
)
def test_layouts(path, datasets):
    assert_same(jetopt.read(write(path, datasets)), VISIBLE)
    assert_same(next(open_source(path).chunks(2, 3)).events.particles, VISIBLE[3:])


def test_names_and_units_in_attributes(path):
    with h5py.File(path, "w", userblock_size=512) as file:
        file["p"] = 1000 * padded()[..., [1, 3, 0, 2]]
        file["p"].attrs.update(columns=["py", "E", "px", "pz"], units="MeV")
    assert_same(jetopt.read(path), VISIBLE)


def test_tree_chooses_a_group(path):
    write(path, {"train/p4": padded()[:3], "test/p4": padded()[3:]})
    with pytest.raises(jetopt.InputError, match=r"several arrays.*test/p4, train/p4"):
        jetopt.read(path)
    assert_same(jetopt.read(path, tree="test"), VISIBLE[3:])
    with pytest.raises(jetopt.InputError, match=r"no group 'val'.*test, train"):
        jetopt.read(path, tree="val")


@pytest.mark.parametrize(
    ("name", "counts", "energies"),
    [
        ("pandas-wide-fixed.h5", [8, 4, 6], [274.54421, 53.214979, 205.941414]),
        ("pandas-wide-table.h5", [5, 11, 7, 3], [190.923389, 340.232081, 223.755012, 71.404099]),
    ],
)
def test_wide_frames(name, counts, energies):
    found = jetopt.read(SAMPLES / name)
    assert ak.num(found).tolist() == counts
    assert ak.sum(found.E, axis=1).tolist() == pytest.approx(energies)


@pytest.mark.filterwarnings("ignore::Warning:pandas", "ignore::Warning:tables")
@pytest.mark.parametrize("form", ["fixed", "table"])
def test_what_pandas_writes(path, form):
    pd = pytest.importorskip("pandas")
    pytest.importorskip("tables")
    frame = pd.DataFrame(files.flat_columns()).assign(name="pion").reset_index(names="place")
    for one, options in [
        (frame, {"complevel": 3}),
        (frame, {"data_columns": ["event", "px"]} if form == "table" else {}),
        (frame.set_index("event"), {}),
        (frame.set_index(["event", "place"]), {}),
        (pd.DataFrame(wide("{}_{}")), {}),
    ]:
        one.to_hdf(path, key="a/b", mode="w", format=form, **options)
        assert_same(jetopt.read(path), VISIBLE)
    pd.DataFrame(padded().reshape(5, -1)).to_hdf(path, key="df", mode="w", format=form)
    assert_same(jetopt.read(path, columns="px,py,pz,E,..."), VISIBLE)


def test_no_pickle_is_run(path, tmp_path):
    class Touches:
        def __reduce__(self):
            return Path.touch, (tmp_path / "ran",)

    path.write_bytes((SAMPLES / "pandas-wide-table.h5").read_bytes())
    payload = np.bytes_(pickle.dumps(Touches(), 0))
    with h5py.File(path, "r+") as file:
        file["table"].attrs["info"] = payload
    assert len(jetopt.read(path)) == 4
    with h5py.File(path, "r+") as file:
        file["table/table"].attrs["values_block_0_kind"] = payload
    with pytest.raises(jetopt.InputError, match="not plain text"):
        jetopt.read(path)
    assert not (tmp_path / "ran").exists()


def test_other_files_are_not_opened(path, tmp_path):
    (tmp_path / "other").write_bytes(padded().tobytes())
    with h5py.File(path, "w") as file:
        file.create_dataset("p", (5, 7, 4), float, external=[(tmp_path / "other", 0, 1120)])
    with pytest.raises(jetopt.InputError, match="stored in other files"):
        jetopt.read(path)


def test_an_unknown_filter_is_no_damage(path):
    with h5py.File(path, "w") as file:
        file.create_dataset("p", data=padded(), compression=256, allow_unknown_filter=True)
    with pytest.raises(jetopt.MissingDependencyError, match="compressed with 256"):
        jetopt.read(path)


def test_damage(path, monkeypatch):
    monkeypatch.setattr("jetopt.readers.tables.arrays.STEP_VALUES", 1)
    data = write(path, {name: padded()[..., at] for at, name in enumerate(KINEMATICS)}).read_bytes()
    path.write_bytes(data.replace(np.float64(VISIBLE[2, 0].px).tobytes(), bytes(8)))
    with pytest.raises(TruncatedError, match="after 2 whole events") as caught:
        jetopt.read(path)
    assert_same(caught.value.events, VISIBLE[:2])
    path.write_bytes(data[:-100])
    with pytest.raises(TruncatedError, match="truncated"):
        jetopt.read(path)


def test_jets_beside_their_unnamed_constituents(path):
    jets = dict.fromkeys(("jet_pt", "jet_eta", "jet_phi"), np.ones(5))
    write(path, jets | {"constituents": padded()})
    with pytest.warns(jetopt.JetoptWarning, match="--collection constituents"):
        jetopt.read(path)
    assert_same(jetopt.read(path, collection="constituents"), VISIBLE)
