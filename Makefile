VENV ?= .venv
BIN := $(VENV)/bin
LOWEST ?= $(VENV)/lowest

# Each test process gets one core, as there are as many processes as cores.
run_tests = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 BAYESSPREAD_CORES=1 $(1)/bin/pytest -n auto --maxprocesses 4

.PHONY: demo install test test-fits test-slow test-lowest lint docs benchmark

demo: install
	@$(BIN)/bayesspread demo -o runs/demo

install: $(VENV)/.installed

test: $(VENV)/.installed-dev
	$(call run_tests,$(VENV))

test-fits: $(VENV)/.installed-dev
	$(call run_tests,$(VENV)) -m "fits and not slow"

test-lowest: $(LOWEST)/.installed-lowest
	$(call run_tests,$(LOWEST)) -m "not slow"

test-slow: $(VENV)/.installed-dev
	$(BIN)/pytest -m slow

lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.installed-docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --conf-dir docs/site docs build/site
	@echo "The site is build/site/index.html."

benchmark: $(VENV)/.installed-dev $(VENV)-peers/.installed
	PEER_PYTHON=$(VENV)-peers/bin/python $(BIN)/python benchmarks/speed.py

# pymc-extras pins an older PyMC, so the peers live apart.
$(VENV)-peers/.installed: | $(VENV)/.installed-dev
	$(BIN)/python -m venv $(VENV)-peers
	$(VENV)-peers/bin/python -m pip install --quiet --disable-pip-version-check dynamax pymc-extras nutpie
	@touch $@

$(LOWEST)/.installed-lowest: pyproject.toml
	@bash scripts/environment.sh $(LOWEST) dev lowest
	@touch $@

$(VENV)/.installed: pyproject.toml
	@bash scripts/environment.sh $(VENV)
	@touch $@

$(VENV)/.installed-docs: pyproject.toml
	@bash scripts/environment.sh $(VENV) docs
	@touch $(VENV)/.installed $@

$(VENV)/.installed-dev: pyproject.toml
	@bash scripts/environment.sh $(VENV) dev
	@touch $(VENV)/.installed $@
