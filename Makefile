# Every target installs what it needs into .venv and node_modules.
PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt

.PHONY: demo install test lint chromium install-check clean

## Make a small clip, vectorize it, and write a page that plays the results side by side.
demo: install node_modules/.installed
	$(BIN)/python examples/demo/run.py out/demo

## The motionvec command, in .venv.
install: .venv/.installed

test: lint chromium node_modules/.installed
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

## Install a wheel and a git URL into new environments, with the oldest and newest libraries.
install-check: install
	$(BIN)/python .ci/install_check.py

clean:
	rm -rf .venv* node_modules out build dist

chromium:
	@.ci/need "$${CHROMIUM:-chromium}" chromium

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("motionvec needs Python 3.11 or newer: make PYTHON=python3.11")'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || .ci/need ensurepip python3-venv
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	@touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable ".[dev,torch,cluster]"
	@touch $@ .venv/.installed

node_modules/.installed: package.json package-lock.json
	@.ci/need npm nodejs npm
	npm ci --silent --no-audit --no-fund
	@touch $@
