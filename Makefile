PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/pip install --quiet --constraint constraints.txt --editable
# What the notebooks need, and that with the tools for testing.
RUNS := .venv/.runs
READY := .venv/.ready

.PHONY: reports test lint unit notebooks lab sweep-hidden sweep-orders sweep-trainers

reports: $(RUNS)
	$(BIN)/solarlib run --output reports

test: lint unit notebooks

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Two test processes with one thread each are faster than one with two, and sum as the reports do.
unit notebooks: export OMP_NUM_THREADS = 1
unit notebooks: export PJRT_NPROC = 1

notebooks: export SOLARLIB_CACHE = $(CURDIR)/.pytest_cache/solarlib

unit: $(READY)
	$(BIN)/pytest -q -n 2 --dist worksteal

# In the order of their names, which starts the long leaderboard early.
notebooks: $(READY)
	$(BIN)/pytest -q -n 2 --dist loadscope --no-loadscope-reorder --nbval --nbval-current-env notebooks

lab: $(RUNS)
	test -x $(BIN)/jupyter-lab || $(INSTALL) ".[lab]"
	$(BIN)/jupyter lab notebooks

# The papers' own searches. ARGS adds options, such as ARGS="-p station my.yaml".
sweep-hidden: $(RUNS)
	$(BIN)/solarlib sweep mlp_exogenous -g hidden 1..10 --output sweeps/hidden $(ARGS)

sweep-orders: $(RUNS)
	$(BIN)/solarlib sweep elman_multitarget -g order 1..48 -p search false --output sweeps/orders $(ARGS)

sweep-trainers: $(RUNS)
	$(BIN)/solarlib sweep elman_multitarget -g trainer lm,scg,rprop,oss,cgf,cgp,cgb,gd -p search false -p epochs 60 --output sweeps/trainers $(ARGS)

$(READY): $(RUNS)
	$(INSTALL) ".[dev]"
	touch $@

$(RUNS): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "solarlib needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(INSTALL) .
	touch $@
