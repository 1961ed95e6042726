PYTHON ?= python3
BIN := .venv/bin
PANDAS2 := .venv/pandas2/bin/python
SITE := import sysconfig; print(sysconfig.get_path("purelib"))
PANDAS_TESTS := $(addprefix tests/,core/data/test_build.py core/data/test_updates.py core/base/test_combiner.py \
	evaluation/test_backtest.py decomposers/test_cld.py papers/test_park.py test_cli.py io/reading/test_reading.py \
	io/reading/test_layouts.py many/test_sources.py evaluation/test_studies.py \
	adapters/test_statsforecast.py)

# Packages are compiled as they are imported, which is far less than all of them, and only once.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: setup demo test test-all test-pandas2 test-lowest test-install lint docs docs-unrun

setup: .venv/.installed

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --no-compile --editable ".[dev]"
	touch $@

demo: setup
	$(BIN)/python examples/demo.py

# The two processes take a core each, so threads within them would only wait.
test: setup
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2 --dist worksteal -m "not slow"

test-all: test-pandas2
	OMP_NUM_THREADS=1 $(BIN)/python -m pytest -q -n 2 --dist worksteal

# statsforecast needs pandas 2. Both go in an environment that falls back on the main one.
.venv/pandas2/.installed: .venv/.installed
	$(BIN)/python -m venv --clear --without-pip .venv/pandas2
	echo "import site; site.addsitedir('$$($(BIN)/python -c '$(SITE)')')" > "$$($(PANDAS2) -c '$(SITE)')/main.pth"
	$(PANDAS2) -m pip install --quiet --no-compile "pandas==2.2.*" "statsforecast>=2"
	touch $@

test-pandas2: .venv/pandas2/.installed
	$(PANDAS2) -c "import statsforecast"
	OMP_NUM_THREADS=1 $(PANDAS2) -m pytest -q -n 2 --dist worksteal $(PANDAS_TESTS)

# Each lower bound of the core dependencies in pyproject.toml, as a pin.
test-lowest:
	$(PYTHON) -m venv .venv-lowest
	sed -n '/^dependencies/,/^]/s/^ *"\(.*\)>=\(.*\)",/\1==\2/p' pyproject.toml > .venv-lowest/pins.txt
	.venv-lowest/bin/python -m pip install --quiet -c .venv-lowest/pins.txt --editable ".[dev]"
	.venv-lowest/bin/python -m pytest -q -n 2 --dist loadfile

test-install:
	PYTHON=$(PYTHON) bash .ci/install

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# This runs the guides' code and the notebooks, and so downloads their data the first time.
docs: setup
	PATH="$(CURDIR)/$(BIN):$$PATH" mkdocs build --strict

docs-unrun: setup
	LOADWEAVE_RUN_DOCS=false $(BIN)/mkdocs build --strict
