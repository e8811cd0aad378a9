import shutil
from pathlib import Path

from tests.backends.gate_services.jobs import thrust_on

STORED = Path(__file__).parents[2] / "data/formats"


def test_a_journal_of_the_first_release_spares_every_task(service, tmp_path):
    stored = STORED / f"journal-1-{service.backend}.jsonl"
    journal = shutil.copy(stored, tmp_path)
    result = thrust_on(service, journal=journal)
    assert result.tasks == stored.read_text().count('"finished"') > 0
    assert service.tasks == []
    assert Path(journal).read_bytes() == stored.read_bytes()
