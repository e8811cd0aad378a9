PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo docs test lint benchmarks install-check

demo: $(VENV)/.base
	$(BIN)/jetopt run examples/z_pole.hepmc3.gz

test: lint docs
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadfile --durations 10

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports
	$(BIN)/mypy

docs: $(VENV)/.docs
	$(BIN)/mkdocs build

benchmarks: $(VENV)/.dev
	$(BIN)/python -m benchmarks

install-check: $(VENV)/.dev
	$(BIN)/python -m tests.install_check

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/.docs: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[docs]"
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@ $(VENV)/.docs
