PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo bench soak fuzz test test-system test-appliance check-home-assistant lint clean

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

bench: $(VENV)/.dev
	benchmarks/install-peers $(BIN)/pip
	$(BIN)/python -m benchmarks $(ARGS)

soak: $(VENV)/.dev
	tests/system/install-packages
	$(BIN)/python -m benchmarks.soak $(ARGS)

fuzz: $(VENV)/.dev
	$(BIN)/pip install --quiet atheris
	$(BIN)/python -m tests.fuzz $(ARGS)

# Home Assistant needs a newer Python than fivepin does; the newer, the later its release.
HOME_ASSISTANT_PYTHON ?= python3.13
check-home-assistant: $(VENV)/.run $(VENV)-home-assistant/.ready
	$(VENV)-home-assistant/bin/python -m tests.home_assistant.check $(BIN)/fivepin

$(VENV)-home-assistant/.ready:
	$(HOME_ASSISTANT_PYTHON) -m venv $(@D)
	$(@D)/bin/pip install --quiet 'homeassistant>=2024.11' paho-mqtt
	touch $@

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean:
	rm -rf $(VENV) $(VENV)-home-assistant dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[broker]'
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/pip install --quiet --editable '.[broker,dev]'
	touch $@ $(VENV)/.run
