PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# 32-bit Raspberry Pi OS boots a 64-bit kernel where it can, and pip goes by the kernel.
AS_USERLAND := $(if $(filter 32,$(shell getconf LONG_BIT)),linux32)
INSTALL := $(AS_USERLAND) $(BIN)/pip install --quiet --prefer-binary --constraint constraints.txt

.PHONY: demo bench soak fuzz mutants test test-system test-midi2 test-appliance test-arm lint clean
.PHONY: check-home-assistant check-newest-home-assistant constraints

demo: $(VENV)/.run
	$(BIN)/fivepin demo $(ARGS)

# More workers than a small machine has cores, since tests of a live daemon mostly wait.
test: $(VENV)/.dev
	$(BIN)/pytest --numprocesses=3 --dist=worksteal --ignore=tests/system $(ARGS)

test-system: $(VENV)/.dev
	tests/system/install-packages
	$(BIN)/pytest tests/system $(ARGS)

# Slow the first time, and needs root: builds a kernel that has USB MIDI 2.0.
test-midi2: $(VENV)/.dev
	tests/system/install-packages
	apt-get install -y --no-install-recommends gcc libc6-dev flex bison bc libelf-dev xz-utils
	kernel=$$(tests/system/midi2-kernel) && \
	  VM_KERNEL=$$kernel $(BIN)/pytest tests/system/kernel/test_midi2.py $(ARGS)

# Slow, and needs root: installs the last commit on fresh Debian roots, and boots them.
test-appliance: $(VENV)/.dev
	tests/system/install-packages
	command -v debootstrap || apt-get install -y --no-install-recommends debootstrap
	$(BIN)/pytest --timeout=3600 tests/appliance $(ARGS)

# Slow, and needs root: the same on emulated ARM, 64-bit and 32-bit.
ARM_TOOLS := mmdebstrap qemu-user-static qemu-system-arm cpio kmod \
  gcc-arm-linux-gnueabihf libc6-dev-armhf-cross
test-arm: $(VENV)/.dev
	dpkg --status $(ARM_TOOLS) >/dev/null 2>&1 || \
	  { apt-get -qq update && apt-get install -y --no-install-recommends $(ARM_TOOLS); }
	$(BIN)/pytest --timeout=3600 tests/arm $(ARGS)

bench: $(VENV)/.dev
	$(AS_USERLAND) benchmarks/install-peers $(BIN)/pip
	$(BIN)/python -m benchmarks $(ARGS)

soak: $(VENV)/.dev
	tests/system/install-packages
	$(BIN)/python -m benchmarks.soak $(ARGS)

fuzz: $(VENV)/.dev
	$(INSTALL) atheris
	$(BIN)/python -m tests.fuzz $(ARGS)

mutants: $(VENV)/.dev
	$(INSTALL) cosmic-ray coverage
	$(BIN)/python -m tests.mutation $(ARGS)

# Home Assistant needs a newer Python than fivepin does; the newer, the later its release.
HOME_ASSISTANT_PYTHON ?= $(if $(shell python3.14 -V 2>/dev/null),python3.14,python3.13)
check-home-assistant: $(VENV)/.run $(VENV)-home-assistant/.ready
	PATH="$$PATH:/usr/sbin" command -v mosquitto >/dev/null || tests/system/install-packages
	$(VENV)-home-assistant/bin/python -m tests.home_assistant.check $(BIN)/fivepin

# Needs root: the same in a root of Debian testing, for its Python.
check-newest-home-assistant: $(VENV)/.run
	command -v debootstrap || apt-get install -y --no-install-recommends debootstrap
	$(BIN)/python -m tests.home_assistant.newest

# What its MQTT integration imports is not part of its core, and comes in the versions that it names.
$(VENV)-home-assistant/.ready: Makefile
	$(HOME_ASSISTANT_PYTHON) -m venv --clear $(@D)
	$(AS_USERLAND) $(@D)/bin/pip install --quiet 'homeassistant>=2024.11'
	$(AS_USERLAND) $(@D)/bin/pip install --quiet paho-mqtt aiohasupervisor \
		--constraint $(@D)/lib/python*/site-packages/homeassistant/package_constraints.txt
	touch $@

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Keeps each pinned version that still fits pyproject.toml, unless ARGS=--upgrade.
constraints: | $(VENV)/.pip
	$(INSTALL) uv
	$(BIN)/uv pip compile --quiet pyproject.toml --extra broker --extra rtmidi \
	  --universal --python-version 3.11 --annotation-style line \
	  --custom-compile-command 'make constraints' --output-file constraints.txt $(ARGS)

clean:
	rm -rf $(VENV) $(VENV)-home-assistant .venv-releases dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# Debian 12's pip does not know that armv8l, as linux32 calls a Pi, runs armv7l wheels.
$(VENV)/.pip: | $(BIN)/python
	$(if $(AS_USERLAND),$(BIN)/pip install --quiet 'pip>=24')
	touch $@

$(VENV)/.run: pyproject.toml constraints.txt | $(VENV)/.pip
	$(INSTALL) --editable '.[broker]'
	touch $@

$(VENV)/.dev: pyproject.toml constraints.txt | $(VENV)/.pip
	$(INSTALL) --editable '.[broker,dev]'
	touch $@ $(VENV)/.run
