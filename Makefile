PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint benchmarks socketcan mutants

demo: .venv/product
	$(BIN)/vehicle-id demo

test: .venv/tools
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/tools
	$(BIN)/python -m benchmarks

# Playback on a real kernel's SocketCAN, in a virtual machine. tests/socketcan/run says what it needs.
socketcan: .venv/tools
	tests/socketcan/run $(BIN)/python

mutants: .venv/tools
	$(BIN)/python -m pip install --quiet --editable ".[mutants]"
	$(BIN)/python -m tests.mutants

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/product
