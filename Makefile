# Each target installs what it needs into .venv first. Only Python 3.11+ and make are assumed.
PYTHON ?= python3
ARGS ?=

BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt
PYTEST := -m pytest --numprocesses auto --maxprocesses 4
SELECTION := $(if $(filter 1,$(ALL))$(ARGS),,-m "not image and not long") $(ARGS)

.PHONY: run demo test test-lowest test-python test-sqlite lint format docs screenshot bench soak fuzz

run: .venv/.run
	$(BIN)/topase-sim serve $(ARGS)

demo: .venv/.run
	$(BIN)/topase-sim demo $(ARGS)

test: .venv/.test
	$(BIN)/python $(PYTEST) $(SELECTION)

# The lowest version of each dependency that pyproject.toml allows. pip cannot choose those.
test-lowest:
	$(PYTHON) -m venv --clear .venv/lowest
	.venv/lowest/bin/pip install --quiet --disable-pip-version-check uv
	.venv/lowest/bin/uv pip install --quiet --python .venv/lowest --resolution lowest-direct --editable .
	.venv/lowest/bin/pip freeze --exclude-editable > .venv/lowest/versions.txt
	.venv/lowest/bin/uv pip install --quiet --python .venv/lowest --constraint .venv/lowest/versions.txt --editable '.[test]'
	.venv/lowest/bin/python $(PYTEST) $(SELECTION)

# Another Python, with the pinned versions: make test-python PYTHON=python3.15
test-python:
	$(PYTHON) -m venv --clear .venv/other
	.venv/other/bin/pip install --quiet --disable-pip-version-check --constraint constraints.txt --editable '.[test]'
	.venv/other/bin/python $(PYTEST) $(SELECTION)

# Another SQLite, on Linux: make test-sqlite SQLITE=path/to/libsqlite3.so.0
# Python's own library is loaded second, for the functions that Python links to and an old one lacks.
test-sqlite: PRELOAD = LD_PRELOAD="$(abspath $(SQLITE)) $$(ldd $$($(BIN)/python -c 'import _sqlite3; print(_sqlite3.__file__)') | awk '/libsqlite3/ {print $$3}')"
test-sqlite: VERSION = $(BIN)/python -c 'import sqlite3; print(sqlite3.sqlite_version)'
test-sqlite: .venv/.test
	@version=$$($(PRELOAD) $(VERSION)) && echo "SQLite $$version" && test "$$version" != "$$($(VERSION))" \
		|| { echo "Expected SQLITE= to name a libsqlite3.so.0 of another version than Python's own."; exit 1; }
	$(PRELOAD) $(BIN)/python $(PYTEST) -k "not postgresql" $(SELECTION)

lint: .venv/.lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/hadolint Dockerfile

format: .venv/.lint
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

docs: .venv/.test
	$(BIN)/python -m docs.generate
	$(BIN)/python -m fixtures.generate
	$(BIN)/python -m tests.promises.record

screenshot: .venv/.test
	$(BIN)/python -m docs.screenshot

bench: .venv/.test
	$(BIN)/python -m benchmarks $(ARGS)

soak: .venv/.test
	SOAK=1 $(BIN)/python -m pytest tests/server/test_outages.py tests/robustness $(ARGS)

fuzz: .venv/.fuzz
	for reader in rr-bids schedules specific metering mail brittany; do $(BIN)/python -m fuzz $$reader $(or $(ARGS),60) || exit; done

.venv/.made:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("topase-sim needs Python 3.11 or later. Name one with PYTHON=...")'
	$(PYTHON) -m venv .venv
	@touch $@

.venv/.run: .venv/.made pyproject.toml constraints.txt
	$(INSTALL) --editable .
	@touch $@

.venv/.test .venv/.lint .venv/.fuzz: .venv/.%: .venv/.made pyproject.toml constraints.txt
	$(INSTALL) --editable '.[$*]'
	@touch $@ .venv/.run
