PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
EXTRAS := .venv/.extras
PYODIDE := .venv/pyodide-314.0.8.tgz
INSTALL := $(BIN)/python -m pip install --quiet --constraint requirements.txt --editable

.PHONY: all test test-fast test-notebooks test-installed lab verify benchmark extras pins

all: $(READY)
	@$(BIN)/python run_all.py $(ARGS)

test: $(EXTRAS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m "not notebook" $(ARGS)

test-fast: $(EXTRAS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m "not slow" $(ARGS)

test-notebooks: $(EXTRAS) $(PYODIDE)
	$(BIN)/pytest --numprocesses 2 --dist loadfile -m notebook $(ARGS)

test-installed: $(EXTRAS)
	bash tests/installed.sh

lab: $(READY)
	$(BIN)/jupyter lab --LabApp.default_url=/lab/tree/notebooks/00_start.ipynb $(ARGS)

verify: $(READY)
	$(BIN)/scplib verify $(ARGS)

benchmark: $(EXTRAS)
	$(BIN)/python -m benchmarks $(ARGS)

extras: $(EXTRAS)

# Needs uv.
pins:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.txt

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("scplib needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(INSTALL) .
	@touch $@

# For the tests of the pages' Run button, which are skipped without it.
$(PYODIDE): | $(READY)
	-cd .venv && npm pack --silent pyodide@314.0.8

$(EXTRAS): $(READY)
	$(INSTALL) ".[cluster,peers,test]"
	@touch $@
