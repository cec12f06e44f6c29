PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
WERROR ?= OFF

NATIVE := CMakeLists.txt pyproject.toml $(shell find csrc pyext -type f)
INSTALL = $(BIN)/python -m pip install --quiet --no-build-isolation \
	-Cbuild-dir=build/editable -Ccmake.define.WITHPROFITS_WERROR=$(WERROR)

.PHONY: demo build test lint reference bench bench-quick clean

demo: build
	@echo "Valuing a made-up fund of a million policies."
	$(BIN)/withprofits value --sample-fund 1000000

test: build $(VENV)/.extra-test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadfile

lint: build $(VENV)/.extra-test $(VENV)/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo
	$(BIN)/python docs/make_reference.py --check

reference: build $(VENV)/.extra-lint
	$(BIN)/python docs/make_reference.py

bench: build $(VENV)/.extra-bench
	$(BIN)/python -m pytest bench --benchmark-columns=min,median,rounds --benchmark-sort=name

bench-quick: build $(VENV)/.extra-bench
	$(BIN)/python -m pytest bench -m quick --benchmark-columns=min,median,rounds --benchmark-sort=name

build: $(VENV)/.built-$(WERROR)

clean:
	rm -rf $(VENV) build dist

$(VENV)/.tools:
	@echo "Making a Python environment in $(VENV), and fetching the build tools."
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --upgrade pip scikit-build-core pybind11 cmake ninja
	touch $@

$(VENV)/.built-$(WERROR): $(VENV)/.tools $(NATIVE)
	@echo "Installing the dependencies and compiling the C++ core."
	@echo "The first time, this takes a few minutes and prints nothing. Later runs reuse the build."
	$(INSTALL) --editable .
	touch $@

$(VENV)/.extra-%: pyproject.toml | build
	$(INSTALL) --editable '.[$*]'
	touch $@
