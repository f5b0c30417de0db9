PYTHON ?= python3
CORES ?= all
export PATH := $(CURDIR)/.venv/bin:$(PATH)
READY := .venv/.ready
PYTEST := pytest --numprocesses auto --maxprocesses 4

.PHONY: run test test-long test-oldest lint replicate docs pin

run: $(READY)
	.venv/bin/snakemake --cores $(CORES)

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
	$(PYTHON) -m venv .venv
	.venv/bin/python -m pip install --quiet --requirement envs/requirements.txt
	.venv/bin/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	.venv/bin/python -m compileall -q src  # as pip does for all else, even where Python will not
	touch $@
