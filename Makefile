PYTHON ?= python3
BIN := .venv/bin
# The oldest versions of the dependencies have no wheels for a later Python.
OLDEST_PYTHON ?= python3.11
OLDEST := .venv-oldest
OLDEST_CAR := --vehicle calibration/paper_car.toml --driver drivers/reference.toml

.PHONY: demo test lint oldest benchmarks socketcan mutants

demo: .venv/product
	$(BIN)/vehicle-id demo

test: .venv/tools
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: .venv/tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The built package with the oldest version of each dependency: the main job, then a file of each format.
oldest: $(OLDEST)/dependencies
	$(OLDEST)/bin/python -m pip install --quiet --no-deps --force-reinstall .
	rm -rf $(OLDEST)/job
	$(OLDEST)/bin/vehicle-id init $(OLDEST)/job
	cd $(OLDEST)/job && ../bin/vehicle-id design maneuvers/paper/sine.toml --out design
	cd $(OLDEST)/job && ../bin/vehicle-id play design/profiles/*.csv $(OLDEST_CAR) --speed 13.89 --out logs
	cd $(OLDEST)/job && ../bin/vehicle-id identify logs $(OLDEST_CAR) --out result
	$(OLDEST)/bin/python -m pytest -q tests/bus/test_dialects.py tests/logs/test_reading.py \
		tests/logs/readers/test_bags.py tests/logs/readers/test_tables.py tests/logs/readers/test_text_tables.py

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

$(OLDEST)/dependencies: pyproject.toml tests/oldest.py
	$(OLDEST_PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python tests/oldest.py > $(OLDEST)/constraints.txt
	$(OLDEST)/bin/python -m pip install --quiet --no-compile --constraint $(OLDEST)/constraints.txt \
		".[fmu,cluster]" hypothesis openpyxl pytest
	touch $@
