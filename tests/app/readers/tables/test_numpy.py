import awkward as ak
import numpy as np
import pytest

import jetopt
from jetopt.readers import TruncatedError
from tests.app.readers import event_files as files
from tests.app.readers.event_files import KINEMATICS, VISIBLE, assert_same

COUNTS = ak.num(VISIBLE).to_numpy()
FLAT = np.stack([ak.flatten(VISIBLE[name]).to_numpy() for name in KINEMATICS], axis=1)
EACH = np.split(FLAT, np.cumsum(COUNTS)[:-1])
NAMED = dict(zip(KINEMATICS, FLAT.T, strict=True))


def padded(filler=0.0):
    return np.array(
        [np.pad(one, [(0, 7 - len(one)), (0, 0)], constant_values=filler) for one in EACH]
    )


def read(folder, stored, **options):
    with (folder / "events").open("wb") as file:
        if isinstance(stored, dict):
            np.savez_compressed(file, **stored)
        else:
            np.save(file, stored)
    return jetopt.read(folder / "events", **options)


@pytest.mark.parametrize(
    "stored",
    [
        padded(),
        padded(np.nan)[..., [3, 0, 1, 2]],
        np.asfortranarray(padded()).astype(">f8"),
        np.rec.fromarrays(np.moveaxis(padded(), 2, 0), names=KINEMATICS),
        np.rec.fromarrays(files.flat_columns().values(), names=list(files.flat_columns())),
        {"X": padded(), "y": np.arange(5)},
        dict(zip(KINEMATICS, np.moveaxis(padded(), 2, 0), strict=True)),
        NAMED | {"counts": COUNTS, "weight": np.ones(5)},
        {"momenta": FLAT, "offsets": np.cumsum([0, *COUNTS])},
        {f"arr_{place}": one for place, one in enumerate(EACH)},
    ],
)
def test_layouts(tmp_path, stored):
    assert_same(read(tmp_path, stored), VISIBLE)


def test_one_event(tmp_path):
    assert_same(read(tmp_path, EACH[4]), VISIBLE[4:])
    assert read(tmp_path, np.array([[3, 0, 4], [-3, 0, -4]])).E.tolist() == [[5, 5]]
    scrambled = 1000 * EACH[4][:, [1, 3, 0, 2]]
    assert_same(read(tmp_path, scrambled, columns="py E px pz", units="MeV"), VISIBLE[4:])


@pytest.mark.parametrize(
    ("stored", "message"),
    [
        (np.array(EACH, object), "can run code"),
        (np.arange(4.0), r"shape \(4,\)"),
        (np.float64(3), r"shape \(\)"),
        (FLAT.astype(complex), "complex128"),
        (np.ones((3, 6)), "6 unnamed columns"),
        (np.ones((0, 4)), "no events"),
        ({"gen": padded(), "reco": padded()}, "several arrays.*gen, reco"),
        (NAMED | {"counts": COUNTS[1:]}, "does not divide"),
        (NAMED | {"pz": FLAT[1:, 2]}, "pz has 18 rows, not 19"),
    ],
)
def test_refusals(tmp_path, stored, message):
    with pytest.raises(jetopt.InputError, match=message):
        read(tmp_path, stored)


def test_a_cut_file(tmp_path):
    read(tmp_path, padded())
    with pytest.raises(TruncatedError, match="after 4 whole events") as caught:
        files.read_text(tmp_path, (tmp_path / "events").read_bytes()[:-9])
    assert_same(caught.value.events, VISIBLE[:4])
