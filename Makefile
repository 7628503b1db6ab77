PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := build/lowest
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: install demo test test-lowest lint wheel-check lock

install: $(VENV)/.installed

demo: install
	$(BIN)/followback demo

test: $(VENV)/.developing
	$(BIN)/python tests/find_browser.py
	$(BIN)/pytest --numprocesses 2 --dist loadgroup

# The same tests, with each dependency at the lowest version that pyproject.toml allows.
test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/python tests/find_browser.py
	$(LOWEST)/bin/pytest --numprocesses 2 --dist loadgroup

lint: $(VENV)/.developing
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

wheel-check: $(VENV)/.developing
	PYTHON=$(abspath $(BIN))/python bash .ci/wheel

lock: $(VENV)/.developing
	$(BIN)/uv pip compile --quiet --all-extras --universal --python-version 3.11 --no-header \
		--no-annotate --upgrade --output-file constraints.txt pyproject.toml

$(VENV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "followback needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(PIP) --editable .
	touch $@

$(VENV)/.developing: $(VENV)/.installed
	$(PIP) --editable '.[dask,dev]'
	touch $@

# The test tools have no lower bounds, so they are installed apart, at their newest.
$(LOWEST)/.installed: pyproject.toml | $(VENV)/.developing
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --editable '.[dask]'
	$(BIN)/uv pip install --quiet --python $(LOWEST) axe-playwright-python hypothesis playwright psutil pytest pytest-xdist
	touch $@
