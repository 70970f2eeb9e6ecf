# Every target installs what it needs into .venv and node_modules.
PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
# An editable install leaves this to the first run, which may not be allowed to write it.
BYTECODE := $(BIN)/python -m compileall -q motionvec_engine ae_bridge
# bpy pins numpy, so each version has an environment of its own. From 5.1 it needs Python 3.13.
BPY_PYTHON ?= python3.11
# 4.2.0 is the oldest that the add-on's manifest takes. Two numbers mean the latest patch.
BPY_VERSIONS ?= 4.2.0 4.5 5.0

.PHONY: demo install test lint chromium fonts install-check wheel-check clean addon bpy test-blender

## Make a small clip, vectorize it, and write a page that plays the results side by side.
demo: install
	@$(MAKE) --silent node_modules/.installed || echo "Going on without the Lottie player."
	$(BIN)/python examples/demo/run.py out/demo

## The motionvec command, in .venv.
install: .venv/.installed

test: lint chromium fonts node_modules/.installed bpy
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

## Install a wheel and a git URL into new environments, with the oldest and newest libraries.
install-check: install
	$(BIN)/python .ci/install_check.py

## Resolve the dependencies for each supported system, and see that pip would compile nothing.
wheel-check: .venv/.installed-dev
	$(BIN)/python .ci/wheel_check.py

## The Blender extension: one zip a platform, in dist.
addon: install
	$(BIN)/python -m blender_addon.package

## The add-on's tests in each of BPY_VERSIONS. `make test` runs them in 4.5 alone.
test-blender: .venv/.installed-dev chromium $(BPY_VERSIONS:%=.venv-bpy%/.installed)
	for version in $(BPY_VERSIONS); do \
		MOTIONVEC_BPY=.venv-bpy$$version $(BIN)/python -m pytest tests/blender || exit 1; \
	done

bpy: .venv-bpy4.5/.installed

clean:
	rm -rf .venv* node_modules out build dist

chromium:
	@.ci/need "$${CHROMIUM:-chromium}" chromium

# The tests set Chinese and colour emoji. macOS and Windows come with fonts for both.
fonts:
	@test -f /usr/share/fonts/truetype/noto/NotoColorEmoji.ttf -a -f /usr/share/fonts/truetype/wqy/wqy-microhei.ttc \
		|| ! command -v apt-get >/dev/null || .ci/need test-fonts fonts-noto-color-emoji fonts-wqy-microhei

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("motionvec needs Python 3.11 or newer: make PYTHON=python3.11")'
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || .ci/need ensurepip python3-venv
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable .
	@$(BYTECODE)
	@touch $@

.venv/.installed-dev: pyproject.toml constraints.txt | $(BIN)/python
	$(PIP) --editable ".[dev,torch,cluster]"
	@$(BYTECODE)
	@touch $@ .venv/.installed

node_modules/.installed: package.json package-lock.json
	@.ci/need npm nodejs npm
	npm ci --silent --no-audit --no-fund
	@touch $@

.venv-bpy%/.installed:
	$(BPY_PYTHON) -m venv $(@D)
	$(@D)/$(notdir $(BIN))/python -m pip install --quiet --no-compile "bpy==$*.*" $(if $(filter 4.%,$*),"numpy<2")
	@$(@D)/$(notdir $(BIN))/python -c 'import bpy, os; os._exit(0)' 2>/dev/null || .ci/need bpy-libraries \
		libgl1 libegl1 libsm6 libxfixes3 libxi6 libxkbcommon0 libxrender1 libxxf86vm1
	@touch $@
