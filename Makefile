PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-system test-appliance lint clean

demo: $(VENV)/.run
	$(BIN)/fivepin demo $(ARGS)

test: $(VENV)/.dev
	$(BIN)/pytest --ignore=tests/system $(ARGS)

test-system: $(VENV)/.dev
	tests/system/install-packages
	$(BIN)/pytest tests/system $(ARGS)

# Slow, and needs root: installs the last commit on fresh Debian roots, and boots them.
test-appliance: $(VENV)/.dev
	tests/system/install-packages
	command -v debootstrap || apt-get install -y --no-install-recommends debootstrap
	$(BIN)/pytest --timeout=3600 tests/appliance $(ARGS)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf $(VENV) dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[broker]'
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[broker,dev]'
	touch $@ $(VENV)/.run
