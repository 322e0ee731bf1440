PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: app lab test lint bench binder

app: $(VENV)/.app
	$(BIN)/epiwidgets app $(ARGS)

lab: $(VENV)/.dev
	$(BIN)/jupyter lab notebooks

test: $(VENV)/.dev
	$(BIN)/pytest $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks $(ARGS)

binder: $(VENV)/.dev
	$(BIN)/python -m tests.browser.like_binder

$(BIN)/python:
	$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "epiwidgets needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.app: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev,lab,dask]'
	touch $@ $(VENV)/.app
