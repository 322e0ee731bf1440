PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
LOWEST = .venv-lowest
LOWEST_UV = VIRTUAL_ENV=$(LOWEST) $(LOWEST)/bin/uv pip

# Up to four workers. tests/conftest.py counts them, and groups and orders their work.
PARALLEL = --numprocesses=auto --maxprocesses=4 --dist=loadgroup --no-loadscope-reorder
PYTEST = OPENBLAS_NUM_THREADS=1 $(BIN)/pytest $(PARALLEL)

# uv leaves bytecode to the first import, and the app and the tests start many Pythons.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: app lab setup solvers test slow quick checked lowest lint docs bench binder

app: $(VENV)/.app
	$(BIN)/epiwidgets app $(ARGS)

lab: $(VENV)/.dev
	$(BIN)/jupyter lab notebooks

setup: $(VENV)/.dev

# Once, rather than in every worker and kernel at the same time.
solvers: $(VENV)/.dev
	@echo "Compiling any solver that is not yet cached."
	@$(BIN)/python -m epiwidgets.models.warm_up

test: solvers
	$(PYTEST) -m "not slow" $(ARGS)

slow: solvers
	$(PYTEST) -m slow $(ARGS)

quick: solvers
	$(PYTEST) -m "not slow" --ignore tests/browser $(ARGS)

# Every solver, compiled again with each index checked.
checked: $(VENV)/.dev
	EPIWIDGETS_CHECK_BOUNDS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest tests/engine/test_bounds.py

# Numba's cache is kept apart, or each environment would overwrite the other's compiled kernels.
lowest: $(LOWEST)/.installed
	NUMBA_CACHE_DIR="$(abspath $(LOWEST))/numba" $(LOWEST)/bin/pytest $(PARALLEL) --ignore tests/browser $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.dev
	@echo "Building the manual in docs/_build."
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env $(ARGS) docs docs/_build

bench: $(VENV)/.dev
	$(BIN)/python -m tests.benchmarks $(ARGS)

binder: $(VENV)/.dev
	$(BIN)/python -m tests.browser.like_binder

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "epiwidgets needs Python 3.11 or later: try make PYTHON=python3.11")'
	@echo "Making a Python environment in $(VENV)."
	@$(PYTHON) -m venv $(VENV)

$(VENV)/.app: pyproject.toml | $(BIN)/python
	@.ci/install $(VENV) epiwidgets --editable .
	@touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	@.ci/install $(VENV) "epiwidgets, JupyterLab and the test tools" --editable '.[dev,docs,lab,dask]'
	@touch $@ $(VENV)/.app

# The dev tools have no lower bounds, so they come second, at the newest that keep the rest as it is.
$(LOWEST)/.installed: pyproject.toml
	$(PYTHON) -m venv --clear $(LOWEST)
	$(LOWEST)/bin/python -m pip install --quiet uv
	$(LOWEST_UV) install --quiet --resolution lowest-direct --editable '.[lab,dask]'
	$(LOWEST_UV) freeze --exclude-editable > $(LOWEST)/versions.txt
	$(LOWEST_UV) install --quiet --constraint $(LOWEST)/versions.txt --editable '.[dev]'
	touch $@
