# Each target sets up the virtual environment that it needs.
# .venv is editable, and so plain Python. .venv-compiled is what `pip install .` gives.

PYTHON ?= python3
PLAIN = .venv/bin
COMPILED = .venv-compiled/bin
INSTALL = pip install --quiet --disable-pip-version-check --constraint requirements.lock
SOURCES = $(shell find engine schemas checker stream examples -type f ! -name '*.pyc')
USUAL = not exhaustive and not chaos
DEMO = build/demo
# Two test processes for each core, since those on a broker mostly wait.
JOBS ?= $(shell $(PYTHON) -c 'import os; print(min(2 * os.cpu_count(), 12))')

# The tests start hundreds of commands, and each would compile the source again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo demo-kafka test test-slow test-compiled branches lint exhaustive chaos fuzz bench regressions

demo: .venv/has-base
	@rm -rf $(DEMO) && mkdir -p $(DEMO)
	$(PLAIN)/arcstream run examples/mito-reads.paf --min-overlap 300 --repair --store $(DEMO)/log.db
	@echo
	$(PLAIN)/arcstream audit --store $(DEMO)/log.db
	@echo
	$(PLAIN)/arcstream diagnose examples/mito-reads.paf --min-overlap 300 --html $(DEMO)/diagnosis.html

demo-kafka: .venv/has-test
	$(PLAIN)/python -m tests.kafka.demo

test: .venv/has-test
	$(PLAIN)/pytest -n $(JOBS) -m "not slow and $(USUAL)" $(ARGS)

test-slow: .venv/has-test
	$(PLAIN)/pytest -n $(JOBS) -m "slow and $(USUAL)" $(ARGS)

# The readers and `reads` are plain Python in both builds, so their own tests run only once.
test-compiled: .venv/has-test .venv-compiled/has-test
	$(COMPILED)/arcstream --version | grep compiled
	ARCSTREAM_TEST_PLAIN=$(CURDIR)/$(PLAIN)/arcstream $(COMPILED)/pytest -n auto -m "not kafka and $(USUAL)" \
		--ignore=tests/readers --ignore=tests/reads $(ARGS)

branches: .venv/has-test
	$(PLAIN)/coverage run -m pytest -q $(patsubst %,tests/engine/test_%.py,branches graph state callers trials queries)
	$(PLAIN)/coverage report

lint: .venv/has-lint .venv/has-test
	$(PLAIN)/ruff check .
	$(PLAIN)/ruff format --check .
	$(PLAIN)/mypy
	$(PLAIN)/lint-imports

# Steps are counted in lines of Python, so those tests need the plain build.
COUNTED = tests/checker/test_steps.py tests/repair/test_steps.py
exhaustive: .venv/has-test .venv-compiled/has-test
	$(PLAIN)/pytest -q -s -m exhaustive $(COUNTED)
	$(COMPILED)/pytest -m exhaustive $(addprefix --ignore=,$(COUNTED)) $(ARGS)

chaos: .venv-compiled/has-test
	$(COMPILED)/pytest -q -m chaos
	$(COMPILED)/python -m tests.kafka.chaos $(ARGS)

fuzz: .venv/has-fuzz .venv/has-test
	$(PLAIN)/python -m tests.fuzz.run $(ARGS)

bench: .venv-compiled/has-bench .venv-compiled/has-test
	$(COMPILED)/python -m benchmarks $(ARGS)

regressions: .venv-compiled/has-bench .venv-compiled/has-test
	$(COMPILED)/python -m benchmarks.regressions $(ARGS)

.venv/pyvenv.cfg .venv-compiled/pyvenv.cfg:
	$(PYTHON) -m venv $(@D)

.venv/has-base: pyproject.toml requirements.lock | .venv/pyvenv.cfg
	$(PLAIN)/$(INSTALL) --editable .
	@touch $@

.venv/has-%: pyproject.toml requirements.lock | .venv/pyvenv.cfg
	$(PLAIN)/$(INSTALL) --editable '.[$*]'
	@touch $@

.venv-compiled/has-%: pyproject.toml requirements.lock setup.py $(SOURCES) | .venv-compiled/pyvenv.cfg
	$(COMPILED)/$(INSTALL) '.[$*]'
	@touch $@
