PYTHON ?= python3
BIN := .venv/bin
PANDAS_TESTS := tests/test_protocol.py tests/test_backtest.py tests/test_park.py tests/test_cli.py \
	tests/test_reading.py tests/test_model_files.py

.PHONY: setup demo test test-pandas2 lint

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

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
