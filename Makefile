PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
OLDEST := .venv-oldest
KERNEL := $(wildcard csrc/*.h csrc/*/*.[ch]) building/kernel.py
WARNINGS := -std=c99 -Wall -Wextra -Wpedantic -Wconversion -Wdouble-promotion -Wshadow -Werror

.PHONY: demo test oldest lint docs packages wheels windows bench size firmware-demo pico pico-demo pico-check arduino clean

demo: $(VENV)/.installed  ## analyse a simulated recording into out/
	$(BIN)/ouspindles demo --out out

test: $(VENV)/.installed-dev  ## run the tests; pass pytest options in ARGS
	$(BIN)/python -m pytest -n auto --dist loadfile $(ARGS)

# Old libraries call their newer dependencies in ways that those deprecate.
oldest: $(OLDEST)/.installed  ## run the tests on the lowest versions that pyproject.toml allows
	$(OLDEST)/bin/python -m pytest -n auto --dist loadfile -W ignore::DeprecationWarning $(ARGS)

lint: $(VENV)/.installed-dev  ## check style, types, imports and C warnings
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	for file in csrc/*.c csrc/*/*.c; do $(CC) $(WARNINGS) -O2 -c $$file -o /dev/null || exit 1; done

docs: $(VENV)/.installed-dev  ## build the manual into docs/_build/html
	$(BIN)/sphinx-build -W --keep-going -q -b html docs docs/_build/html

packages: $(VENV)/.installed-dev  ## install from folder, wheel, sdist and git; run each demo
	$(BIN)/python .ci/check_packages.py

wheels: $(VENV)/.installed-wheels  ## cross-compile wheels for Linux, Windows and macOS into dist/
	$(BIN)/python building/wheels.py

windows: $(VENV)/.installed-wheels  ## run the demo and the tests under Wine; pytest options in ARGS
	$(BIN)/python building/windows.py $(ARGS)

bench: $(VENV)/.installed-bench  ## run one benchmark: make bench NAME=spindles_speed
	$(BIN)/python -m benchmarks.$(NAME)

size: $(VENV)/.installed-live  ## print all the firmware's budgets, from QEMU and rp2040js
	$(MAKE) -s -C firmware_bridge size PYTHON=$(abspath $(BIN))/python

firmware-demo: $(VENV)/.installed-live  ## build the firmware, boot it in QEMU and read it
	$(MAKE) -s -C firmware_bridge demo PYTHON=$(abspath $(BIN))/python

pico:  ## write firmware_bridge/build/ouspindles-pico.uf2, with any OPTIONS
	$(MAKE) -s -C firmware_bridge pico PYTHON=$(PYTHON)
	@echo "Copy firmware_bridge/build/ouspindles-pico.uf2 to the drive RPI-RP2."

pico-demo: $(VENV)/.installed-live  ## run that file in rp2040js and read it
	$(MAKE) -s -C firmware_bridge pico-demo PYTHON=$(abspath $(BIN))/python

pico-check: $(VENV)/.installed-live  ## measure the test signal of the board at PORT
	$(BIN)/python -m firmware_bridge.check $(PORT)

arduino:  ## write the library for Arduino and PlatformIO
	$(MAKE) -s -C firmware_bridge arduino PYTHON=$(PYTHON)
	@echo "The library is firmware_bridge/build/OuspindlesDevice.zip."

clean:
	rm -rf build dist docs/_build docs/generated mne_ouspindles/_kernel/_level* $(VENV)/.installed*
	$(MAKE) -s -C firmware_bridge clean

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

# An editable install does not notice a change in C, so these depend on the kernel.
$(VENV)/.installed: pyproject.toml $(KERNEL) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml $(KERNEL) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@ $(VENV)/.installed

$(OLDEST)/.installed: pyproject.toml .ci/oldest.py $(KERNEL)
	$(PYTHON) -m venv --clear $(OLDEST)
	$(OLDEST)/bin/python .ci/oldest.py > $(OLDEST)/pins.txt
	$(OLDEST)/bin/python -m pip install --quiet --editable ".[test]" --requirement $(OLDEST)/pins.txt
	touch $@
