PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
LOWEST := build/lowest
# Three workers keep two cores busy while tests wait for servers and browsers. Each takes whole
# files, so that a file's fixtures are made once, in the order that tests/conftest.py gives.
PYTEST := pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder
EXTRAS := ".[dask,dev]"
PINNED := --quiet --constraint constraints.txt
PIP := $(BIN)/python -m pip install --disable-pip-version-check $(PINNED)
# uv is many times faster, but does not read pip's configuration, which may name the only index.
INSTALL = $(BIN)/uv pip install --python $(VENV) $(PINNED) $(1) || $(PIP) $(1)

export UV_SYSTEM_CERTS ?= true
# As in the commands. Idle threads would take the cores from the tests.
export OPENBLAS_NUM_THREADS ?= 1
# DuckDB frees and takes many small blocks for each query. Keeping them saves about 7% of the time.
MALLOC := glibc.malloc
export GLIBC_TUNABLES ?= $(MALLOC).tcache_count=2000:$(MALLOC).trim_threshold=268435456:$(MALLOC).mmap_threshold=33554432
# uv leaves modules to be compiled at their first import, so the result must be kept.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: install demo browser collect test test-quick test-lowest test-wine lint wheel-check \
	binaries-check reference lock

install: $(VENV)/.installed

demo: install
	$(BIN)/followback demo

browser:
	$(BIN)/python tests/find_browser.py

# Importing the tests once compiles the libraries, which each worker would otherwise do for itself.
collect:
	$(BIN)/pytest --collect-only -qqq

test: browser
	$(BIN)/$(PYTEST)

test-quick:
	$(BIN)/$(PYTEST) -m "not slow"

# The same tests, with each dependency at the lowest version that pyproject.toml allows.
test-lowest: $(LOWEST)/.installed
	$(LOWEST)/bin/python tests/find_browser.py
	$(LOWEST)/bin/$(PYTEST)

test-wine:
	UV=$(abspath $(BIN))/uv bash tools/wine

lint:
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

wheel-check:
	UV=$(abspath $(BIN))/uv PYTHON=$(abspath $(BIN))/python bash .ci/wheel

# No platform needs a compiler: the versions that an install takes today all have wheels.
binaries-check:
	UV=$(abspath $(BIN))/uv bash tools/binaries

reference:
	$(BIN)/python tools/reference.py

lock:
	$(BIN)/uv pip compile --quiet --all-extras --universal --python-version 3.11 --no-header \
		--no-annotate --upgrade --output-file constraints.txt pyproject.toml

browser collect test-quick test-wine lint wheel-check binaries-check reference lock: $(VENV)/.developing

$(VENV)/.installed: pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "followback needs Python 3.11 or newer: make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)
	$(PIP) uv
	$(call INSTALL,--editable .)
	touch $@

$(VENV)/.developing: $(VENV)/.installed
	$(call INSTALL,--editable $(EXTRAS))
	touch $@

# The test tools have no lower bounds, so they are installed apart, at their newest.
$(LOWEST)/.installed: pyproject.toml | $(VENV)/.developing
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip install --quiet --python $(LOWEST) --resolution lowest-direct --editable '.[dask]'
	$(BIN)/uv pip install --quiet --python $(LOWEST) axe-playwright-python hypothesis playwright psutil pytest pytest-xdist
	touch $@
