PYTHON ?= python3
BIN := .venv/bin

.PHONY: report test lab benchmark

report: .venv/installed
	$(BIN)/compmap report

test: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/pytest -n auto

lab: .venv/installed
	$(BIN)/jupyter lab notebooks

benchmark: .venv/installed
	$(BIN)/python -m tests.benchmarks

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
