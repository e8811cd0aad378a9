import json
import shutil
from pathlib import Path

import pytest

import jetopt
from jetopt_backends.search import gate_backend
from jetopt_plugins.dispatch.opened import OpenBackend
from jetopt_plugins.settings import resolve_settings
from tests.backends.stored_journals import RentedAnnealer, RentedGates, annealer_runs, gate_runs

STORED = Path(__file__).parents[1] / "data/formats"
RUNS = [("gates", RentedGates, gate_runs), ("annealer", RentedAnnealer, annealer_runs)]


@pytest.mark.parametrize(("name", "kind", "runs"), RUNS)
def test_every_stored_task_is_found_and_none_is_submitted(tmp_path, name, kind, runs):
    stored, device = STORED / f"journal-1-{name}.jsonl", kind()
    journal = shutil.copy(stored, tmp_path)
    found = {task for event in runs(device, journal) for task in event}
    records = map(json.loads, stored.read_text().splitlines())
    assert found == {record["task_id"] for record in records if "task_id" in record}
    assert device.submitted == 0
    assert Path(journal).read_bytes() == stored.read_bytes()


@pytest.mark.parametrize(("name", "kind", "runs"), RUNS)
def test_a_stored_journal_still_knows_its_device(tmp_path, name, kind, runs):
    journal, device = shutil.copy(STORED / f"journal-1-{name}.jsonl", tmp_path), kind("newer")
    with pytest.raises(jetopt.OptionError, match="holds tasks on rented"):
        runs(device, journal)
    assert device.submitted == 0


def test_a_plugin_that_hashes_its_options_sees_only_the_released_ones():
    def opened(options):
        seen.append(vars(options))
        return RentedGates()

    seen = []
    OpenBackend(resolve_settings(gate_backend(name="plain", summary="", device=opened)))
    assert seen == [{"oracle": "table", "bits": 16, "shots": 1, "failure_probability": 0.01}]
