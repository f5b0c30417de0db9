PYTHON ?= python3
CORES ?= all
export PATH := $(CURDIR)/.venv/bin:$(PATH)
READY := .venv/.ready
PIP := .venv/bin/python -m pip install --quiet --quiet --disable-pip-version-check
PYTEST := pytest --numprocesses auto --maxprocesses 4

.PHONY: run test test-long test-oldest lint replicate docs pin

STUDIES := producer hydrothermal

run: $(READY)
	@for study in $(STUDIES); do \
		.venv/bin/hydrosddp run config/$$study.yaml --cores $(CORES) > /dev/null || exit; \
	done
	@for study in $(STUDIES); do echo "Report: results/$$study/report.html"; done

test: $(READY)
	.venv/bin/$(PYTEST) -m "not long"

test-long: $(READY)
	.venv/bin/$(PYTEST) -m long

# Needs uv.
test-oldest:
	uv venv --clear --python 3.11 .venv-oldest
	uv pip install --python .venv-oldest --resolution lowest-direct --editable .
	uv pip install --python .venv-oldest pip build hatchling pytest pytest-xdist
	PATH="$(CURDIR)/.venv-oldest/bin:$$PATH" $(PYTEST)

lint: $(READY)
	.venv/bin/ruff check .
	.venv/bin/ruff format --check .
	.venv/bin/mypy
	.venv/bin/snakefmt --check Snakefile rules
	.venv/bin/lint-imports

replicate: $(READY)
	.venv/bin/snakemake --cores $(CORES) replicate

docs: $(READY)
	.venv/bin/python docs/generate.py

# Needs uv.
pin:
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 \
		--no-header --no-annotate --output-file envs/requirements.txt

$(READY): envs/requirements.txt pyproject.toml
	@echo "Installing into .venv, which takes a few minutes"
	@$(PYTHON) -m venv .venv
	@$(PIP) --requirement envs/requirements.txt
	@$(PIP) --no-deps --no-build-isolation --editable .
	@.venv/bin/python -m compileall -q src  # as pip does for all else, even where Python will not
	@touch $@
