PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: reports test lint unit notebooks lab

reports: $(READY)
	$(BIN)/solarlib run --output reports

test: lint unit notebooks

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Two test processes with one thread each are faster than one with two.
unit notebooks: export OMP_NUM_THREADS = 1

unit: $(READY)
	$(BIN)/pytest -q -n 2 --dist loadfile

notebooks: $(READY)
	$(BIN)/pytest -q -n 2 --dist loadscope --nbval --nbval-current-env notebooks

lab: $(READY)
	$(BIN)/jupyter lab notebooks

$(READY): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "solarlib needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@
