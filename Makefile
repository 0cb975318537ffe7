VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo install test test-slow lint benchmark

demo: install
	@$(BIN)/bayesspread demo -o runs/demo

install: $(VENV)/.installed

# Each test process gets one core, as there are as many processes as cores.
test: $(VENV)/.installed-dev
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 BAYESSPREAD_CORES=1 $(BIN)/pytest -n auto --maxprocesses 4

test-slow: $(VENV)/.installed-dev
	$(BIN)/pytest -m slow

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: $(VENV)/.installed-dev $(VENV)-peers/.installed
	PEER_PYTHON=$(VENV)-peers/bin/python $(BIN)/python benchmarks/speed.py

# pymc-extras pins an older PyMC, so the peers live apart.
$(VENV)-peers/.installed: | $(VENV)/.installed-dev
	$(BIN)/python -m venv $(VENV)-peers
	$(VENV)-peers/bin/python -m pip install --quiet --disable-pip-version-check dynamax pymc-extras nutpie
	@touch $@

$(VENV)/.installed: pyproject.toml
	@bash scripts/environment.sh $(VENV)
	@touch $@

$(VENV)/.installed-dev: pyproject.toml
	@bash scripts/environment.sh $(VENV) dev
	@touch $(VENV)/.installed $@
