import pytest


@pytest.fixture(autouse=True)
def quick_enumeration(monkeypatch):
    """So that `cpu` turns to candidates before enumeration gets slow."""
    monkeypatch.setattr("jetopt_backends.cpu.generic.MAX_LABELLINGS", 2**15)
