PYTHON ?= python3
REV ?= HEAD
STAGES :=
# The last stages of the paper's own results.
PAPER := headlines verdicts draw_regulation draw_population draw_entropy
VENV := .venv
READY := $(VENV)/installed
# Recipes name programs by path, since macOS's make 3.81 does not search the exported PATH.
# That PATH is for the programs which these start.
BIN := $(VENV)/bin
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: repro paper test quick lint stale check check-paper faults review docs benchmark drawn coverage co-cultures oldest pins

repro: $(READY)  ## rebuild every result and figure, and the report
	@test -e .git || $(BIN)/dvc config --local core.no_scm true
	$(BIN)/dvc repro $(STAGES)
	@$(BIN)/python tools/agreement.py $(STAGES)

paper:  ## rebuild only the paper's own figures and the verdicts on its claims
	@$(MAKE) --no-print-directory repro STAGES="$(PAPER)"

test: $(READY)  ## the unit tests and the verification suite
	$(BIN)/pytest -n auto --dist worksteal

quick: lint  ## between commits: lint, and the tests that are not slow
	$(BIN)/pytest -n auto --dist worksteal -q -m "not slow"

lint: $(READY)  ## ruff on all code; mypy and the layers on the source
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-logo

stale: $(READY)  ## fail if a stored result is older than its code, parameters or inputs
	$(BIN)/python tools/stale.py

check: $(READY)  ## recompute everything in a scratch copy, and compare with the stored results
	$(BIN)/python tools/recompute.py

check-paper: $(READY)  ## likewise, but only the paper's own results and the verdicts
	$(BIN)/python tools/recompute.py $(PAPER)

faults: $(READY)  ## seed faults in a scratch copy, and show that the tests catch each
	$(BIN)/python tools/faults.py

review: $(READY)  ## review/index.html: figures, metrics and verdicts that differ from REV
	$(BIN)/python tools/review.py "$(REV)"

docs: $(READY)  ## bring the numbers in the README and docs up to date with data/
	$(BIN)/python tools/refresh_docs.py

benchmark: $(READY)  ## speed and memory against the paper's scheme and py-pde
	$(BIN)/python -m pip install --quiet -r benchmarks/requirements.txt
	$(BIN)/python benchmarks/run.py

drawn: $(READY)  ## stated against true errors, on random test problems and on the paper's cases
	$(BIN)/python tools/drawn_study.py
	$(BIN)/python tools/rare_study.py

coverage: $(READY)  ## how often a fit's 95% intervals hold the truth, over noisy data sets
	$(BIN)/python tools/coverage_study.py
	$(BIN)/python tools/network_coverage.py

co-cultures: $(READY)  ## search again for the fits to the co-cultures, which `make repro` only checks
	$(BIN)/python tools/search_co_cultures.py

oldest: $(BIN)/uv  ## install the lowest versions that pyproject.toml allows, and test with them
	$(BIN)/python tools/oldest.py

pins: $(BIN)/uv  ## resolve the pinned requirements again
	$(BIN)/uv pip compile pyproject.toml --quiet --extra dask --extra pipeline --extra sbml --extra test \
		--universal --python-version 3.11 --no-header --no-annotate -o requirements.txt

$(BIN)/uv: | $(READY)
	$(BIN)/python -m pip install --quiet uv

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "the pinned environment needs Python 3.11 to 3.14; try make PYTHON=python3.11")'
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation -e .
	touch $@
