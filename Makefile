PYTHON ?= python3
DATA ?= ../shared/data
BIN := .venv/bin
INSTALLED := .venv/.installed
DEV_INSTALLED := .venv/.dev-installed
WASM := tests/runtimes/node_modules/.package-lock.json

.PHONY: demo test lint validate bench bench-firmware

demo: $(INSTALLED)
	$(BIN)/ambula demo --out demo

test: $(DEV_INSTALLED) $(WASM)
	$(BIN)/pytest -q -n auto

lint: $(DEV_INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

validate: $(DEV_INSTALLED)
	$(BIN)/python -m tools.validation $(DATA) $(ONLY)

bench: $(DEV_INSTALLED)
	$(BIN)/python -m tools.bench $(DATA) $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(DEV_INSTALLED): pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@ $(INSTALLED)

$(WASM): tests/runtimes/package.json $(DEV_INSTALLED)
	cd tests/runtimes && PATH="$(CURDIR)/$(BIN):$$PATH" npm install --silent --no-package-lock
	touch $@
