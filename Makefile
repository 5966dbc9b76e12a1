PYTHON ?= python3
BIN := .venv/bin
FOLDERS := cli compute queries schemas warehouse
SOURCES := $(sort $(shell find $(FOLDERS) -type f ! -name '*.pyc' ! -name '*.so' ! -name '.*'))
# The install is a tree of links, so it is redone when a kernel or the list of files changes.
INSTALLED := .venv/installed-$(firstword $(shell echo $(SOURCES) | cksum))

.PHONY: demo test lint benchmark install clean

demo: install
	mkdir -p build && rm -f build/demo.duckdb
	$(BIN)/phyloduck run build/demo.duckdb examples/genes.nwk

test: install
	$(BIN)/pytest -n auto

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p phyloduck

benchmark: install
	$(BIN)/pip install --quiet $$($(BIN)/python -m benchmarks.requirements)
	$(BIN)/python -m benchmarks $(SUITES)

install: $(INSTALLED)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

$(INSTALLED): pyproject.toml setup.py $(filter compute/%,$(SOURCES)) | $(BIN)/pip
	@echo "Installing phyloduck and compiling its kernels; this takes a few minutes."
	$(BIN)/pip install --quiet --editable '.[test]' --config-settings editable_mode=strict
	$(BIN)/python -m compileall -q build/__editable__.*
	rm -f .venv/installed-* && touch $@

clean:
	rm -rf .venv build *.egg-info
	find compute -name '*.so' -delete
