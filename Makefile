PYTHON ?= python3
REV ?= HEAD
VENV := .venv
READY := $(VENV)/installed
export PATH := $(CURDIR)/$(VENV)/bin:$(PATH)

.PHONY: repro test lint check faults review docs benchmark pins

# A fresh clone has no cache. Without --force it would take the stored tables on trust.
repro: $(READY)  ## rebuild every result and figure, and the report
	@test -e .git || dvc config --local core.no_scm true
	dvc repro $(if $(wildcard .dvc/cache),,--force)

test: $(READY)  ## the unit tests and the verification suite
	pytest -n auto --dist worksteal

lint: $(READY)  ## ruff on all code, mypy on the source
	ruff check .
	ruff format --check .
	mypy

check: $(READY)  ## recompute everything in a scratch copy, and compare with the stored results
	python tools/recompute.py

faults: $(READY)  ## seed faults in a scratch copy, and show that the tests catch each
	python tools/faults.py

review: $(READY)  ## review/index.html: figures, metrics and verdicts that differ from REV
	python tools/review.py "$(REV)"

docs: $(READY)  ## bring the numbers in the README and docs up to date with data/
	python tools/refresh_docs.py

benchmark: $(READY)  ## speed and memory against the paper's scheme and py-pde
	python -m pip install --quiet -r benchmarks/requirements.txt
	python benchmarks/run.py

pins:  ## resolve the pinned requirements again; needs uv
	uv pip compile pyproject.toml --quiet --extra dask --extra pipeline --extra test \
		--universal --python-version 3.11 --no-header --no-annotate -o requirements.txt

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "emtpop needs Python 3.11+; try make PYTHON=python3.11")'
	test -x $(VENV)/bin/python || $(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --progress-bar off -r requirements.txt
	$(VENV)/bin/python -m pip install --quiet --no-deps --no-build-isolation -e .
	touch $@
