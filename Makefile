PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
ONE_THREAD := OPENBLAS_NUM_THREADS=1 OMP_NUM_THREADS=1
# Else glibc hands every large tensor back to the system, and training spends its time on page faults.
KEEP_MEMORY := MALLOC_TRIM_THRESHOLD_=4000000000 MALLOC_MMAP_THRESHOLD_=4000000000

.PHONY: demo test lint accuracy bench real train fuzz docs clean

demo: $(VENV)/.installed
	$(BIN)/msar regimes sample_data/nile.csv --format table
	$(BIN)/msar select sample_data/nile.csv --criterion evidence --format table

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

real: $(VENV)/.installed $(if $(CLAP),$(VENV)-clap/.installed)
	$(ONE_THREAD) $(BIN)/python -m benchmarks.real $(if $(CLAP),--clap $(VENV)-clap/bin/python --cache $(VENV)-clap/labels.json) $(ARGS)

train: $(VENV)/.installed-train
	$(ONE_THREAD) $(KEEP_MEMORY) $(BIN)/python -m training $(ARGS)

fuzz: $(VENV)/.installed-dev
	$(ONE_THREAD) $(BIN)/python -m fuzz $(ARGS)

docs: $(VENV)/.installed
	$(BIN)/python docs/make_commands.py
	$(BIN)/python -m training.gallery docs/simulator.png
	$(BIN)/msar regimes sample_data/nile.csv --plot docs/regimes.png --quiet --format table
	$(BIN)/msar select sample_data/us_gdp_growth.csv --criterion evidence --plot docs/selection.png --quiet --format table

clean:
	rm -rf $(VENV) $(VENV)-clap build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@ $(VENV)/.installed

# CLaP holds numba at an older version, so it gets an environment of its own.
$(VENV)-clap/.installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)-clap
	$(VENV)-clap/bin/python -m pip install --quiet ".[real]"
	touch $@
