# Each target installs what it needs into .venv first. Only Python 3.11+ and make are assumed.
PYTHON ?= python3
ARGS ?=

BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --constraint constraints.txt

.PHONY: run demo test lint format docs screenshot bench soak fuzz

run: .venv/.run
	$(BIN)/topase-sim serve $(ARGS)

demo: .venv/.run
	$(BIN)/topase-sim demo $(ARGS)

test: .venv/.test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 $(if $(filter 1,$(ALL))$(ARGS),,-m "not image and not long") $(ARGS)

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
