PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test lint results

demo: .venv/installed
	$(BIN)/sweep run example3 --samples 10000 -o results/demo/example3.nc --overwrite

test: .venv/installed-dev
	$(BIN)/sweep solve example1 --alpha 0.8 > /dev/null  # compile once, not in every test process
	$(BIN)/pytest -q -n 2 --dist loadgroup

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

results: .venv/installed-bench
	$(BIN)/python -m benchmarks

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/installed-%: .venv/installed
	$(BIN)/pip install -q -e ".[$*]"
	touch $@
