PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: all test lab benchmark pins

all: $(READY)
	@$(BIN)/python run_all.py $(ARGS)

test: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest $(ARGS)

lab: $(READY)
	$(BIN)/jupyter lab notebooks

benchmark: $(READY)
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable ".[peers]"
	$(BIN)/python -m benchmarks $(ARGS)

# Needs uv.
pins:
	uv pip compile pyproject.toml --extra test --universal --python-version 3.11 \
		--no-header --no-annotate --quiet --output-file requirements.txt

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("scplib needs Python 3.11 or later. Try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	@touch $@
