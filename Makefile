PYTHON ?= python3
BIN := .venv/bin

.PHONY: report quick test test-tools lab benchmark

report: .venv/installed
	$(BIN)/compmap report

quick: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/pytest -n auto --dist worksteal -m "not slow"

test: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/pytest -n auto --dist worksteal

test-tools: .venv/tools-installed
	$(BIN)/pytest -n auto tests/tools

lab: .venv/installed
	$(BIN)/jupyter lab notebooks/00_start_here.ipynb

benchmark: .venv/installed
	$(BIN)/python -m tests.benchmarks

.venv/tools-installed: .venv/installed
	$(BIN)/python -m pip install --quiet --editable ".[dev,tools]"
	touch $@

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@
