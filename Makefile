PYTHON ?= python3
BIN := .venv/bin
PANDAS_TESTS := $(addprefix tests/,core/test_inputs.py core/test_update.py core/test_combiner.py \
	evaluation/test_backtest.py decomposers/test_cld.py papers/test_park.py test_cli.py io/test_reading.py)

.PHONY: setup demo test test-pandas2 test-lowest test-install lint docs

setup: .venv/.installed

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@

demo: setup
	$(BIN)/python examples/demo.py

test: setup
	$(BIN)/python -m pytest -q -n 2 --dist loadfile

# pandas 2.2 goes in a folder of its own, in front of the newer one.
test-pandas2: setup
	$(BIN)/python -m pip install --quiet --no-deps --upgrade --target .venv/pandas2 "pandas==2.2.*" pytz tzdata
	PYTHONPATH=.venv/pandas2 $(BIN)/python -m pytest -q -n 2 $(PANDAS_TESTS)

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

docs: setup
	$(BIN)/mkdocs build --strict
