PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1

.PHONY: demo test lint accuracy bench docs clean

demo: $(VENV)/.installed
	$(BIN)/msar select sample_data/sunspots.csv --format table

test: $(VENV)/.installed-dev
	$(ONE_THREAD) $(BIN)/python -m pytest -q $(ARGS)

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

accuracy: $(VENV)/.installed
	$(ONE_THREAD) $(BIN)/python -m benchmarks.accuracy $(ARGS)

bench: $(VENV)/.installed-bench
	$(ONE_THREAD) $(BIN)/python -m benchmarks.speed $(ARGS)

docs: $(VENV)/.installed
	$(BIN)/python docs/make_commands.py
	$(BIN)/msar select sample_data/us_gdp_growth.csv --criterion evidence --plot docs/selection.png --quiet --format table

clean:
	rm -rf $(VENV) build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@ $(VENV)/.installed
