# Needs only make and Python 3.11 or later. Choose the interpreter with `make PYTHON=python3.13 ...`.

VENV := .venv
BIN := $(VENV)/bin

# Prefer a Python for which every pin has a wheel; a newer one also needs a C++ compiler.
PREFERRED := import ensurepip, sys; sys.exit(not (3, 11) <= sys.version_info < (3, 14))
PYTHON ?= $(shell for name in python3 python3.13 python3.12 python3.11 python; do \
	$$name -c '$(PREFERRED)' 2>/dev/null && echo $$name && exit; done; echo python3)

# Named after the pins and this folder, so that only new pins, a new version or a moved checkout install again.
INSTALLED := $(VENV)/installed-$(firstword $(shell pwd | cat - requirements.txt pyproject.toml | cksum))

# Every Airflow task, and many a test, is a new process. Without bytecode each would start half a second later.
unexport PYTHONDONTWRITEBYTECODE

# A file's tests stay in one process, so that its fixtures are built once. tests/conftest.py sets the order.
pytest = $(BIN)/python -m pytest --numprocesses $(1) --dist loadfile --no-loadscope-reorder

logged = $(1) >$(VENV)/pip.log 2>&1 || { tail -n 30 $(VENV)/pip.log; exit 1; }
install = $(call logged,$(BIN)/python -m pip install --no-deps $(1))

.PHONY: help setup demo test quick lint pins check-install

help:
	@echo "make demo           a generated conversation through the DAGs"
	@echo "make test           the tests; ARGS='-k cusum' goes to pytest"
	@echo "make quick          the tests that are not marked slow"
	@echo "make setup          only set up $(VENV), which holds the moodshift command"
	@echo "make lint           ruff, mypy and the direction of imports"
	@echo "make pins           resolve requirements.txt from pyproject.toml; needs uv"
	@echo "make check-install  try the wheel and a git install in fresh environments"

setup: $(INSTALLED)

demo: $(INSTALLED)
	@$(BIN)/moodshift demo

# One process more than two cores can run, since the tests of Airflow spend much of their time waiting.
test: $(INSTALLED)
	$(call pytest,3) $(ARGS)

quick: $(INSTALLED)
	$(call pytest,2) -m "not slow" $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

pins:
	uv pip compile pyproject.toml --quiet --universal --python-version 3.11 \
		--extra neural --extra states --extra celery --extra s3 --extra dev --no-annotate \
		--custom-compile-command "make pins" --output-file requirements.txt

check-install:
	.ci/check-install $(PYTHON)

$(INSTALLED):
	@"$(PYTHON)" -c 'import sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null || \
		{ echo "Moodshift needs Python 3.11 or later. Name one with: make PYTHON=/path/to/python3"; exit 1; }
	@echo "Setting up $(VENV). This takes a few minutes, once; $(VENV)/pip.log shows the progress."
	@$(BIN)/python -m pip --version >/dev/null 2>&1 || "$(PYTHON)" -m venv --clear $(VENV)
	@$(call install,--no-compile --requirement requirements.txt)
	@$(call install,--no-build-isolation --editable .)
	@# Some packages ship files that do not compile.
	@$(BIN)/python -W ignore -m compileall -qq -j 0 -x '/tests/' $(VENV)/lib pipeline || true
	@# One run compiles the inner loops, so that the user's first is as quick as the rest.
	@rm -rf $(VENV)/warm-up && mkdir $(VENV)/warm-up
	@$(BIN)/moodshift demo --save $(VENV)/warm-up/posts.csv
	@$(call logged,$(BIN)/moodshift run --home $(VENV)/warm-up $(VENV)/warm-up/posts.csv)
	@rm -rf $(VENV)/warm-up
	@rm -f $(VENV)/installed-*
	@touch $@
