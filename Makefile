PYTHON ?= python3
BIN := .venv/bin

.PHONY: figures test setup benchmark calibration null-check lint lock reference rule-graph

figures: setup
	@$(BIN)/spikefold run --cores all $(FLAGS)

test: setup
	$(BIN)/pytest -n auto --dist loadgroup

setup: .venv/ready

# uv is several times faster, but only pip reads a site's pip.conf.
.venv/ready: requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "spikefold needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --constraint requirements.txt uv
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.txt -e . \
		|| $(BIN)/pip install --quiet -r requirements.txt -e .
	touch $@

calibration: setup
	@$(BIN)/spikefold run calibration --cores all $(if $(MIRROR),--config mirror=$(MIRROR))

null-check: setup
	@$(BIN)/spikefold run null_check --cores all $(FLAGS)

benchmark: setup
	$(BIN)/python benchmarks/speed.py $(if $(MIRROR),--mirror $(MIRROR))

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow
	$(BIN)/snakemake --lint

lock: setup
	$(BIN)/python tools/lock.py

reference: setup
	$(BIN)/python tools/config_reference.py

# Needs Graphviz. tred leaves out the arrows that a longer path implies.
rule-graph: setup
	$(BIN)/snakemake --rulegraph | tred | dot -Tsvg -Grankdir=LR -Gnodesep=0.12 -Granksep=0.3 > docs/rules.svg
