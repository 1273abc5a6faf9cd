PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test test-servers test-install lint bench docs

install: .venv/.installed

.venv/.created:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "Python 3.11 to 3.14 is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	@touch $@

.venv/.installed: pyproject.toml constraints.txt | .venv/.created
	$(BIN)/pip install --quiet -c constraints.txt -e .
	@touch $@

.venv/.with-%: .venv/.installed
	$(BIN)/pip install --quiet -c constraints.txt -e '.[$*]'
	@touch $@

demo: install
	$(BIN)/partlife demo demo

test: .venv/.with-dev
	$(BIN)/pytest -q -n 2 --dist loadfile

# Needs chromium, chromedriver, redis-server and PostgreSQL; .ci/run installs them.
test-servers: .venv/.with-dev .venv/.with-celery
	$(BIN)/pytest -q -m servers -n 2 --dist loadfile

# Builds the wheel, installs it and the git URL in new environments, and runs the docs' commands.
test-install: .venv/.with-dev
	$(BIN)/pytest -q -m install

lint: .venv/.with-dev .venv/.with-celery
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# One row needs Rscript with the survival package, and one Chromium. ONLY="cox records" picks parts.
bench: .venv/.with-bench
	$(BIN)/python -m benchmarks $(ONLY)

# Rewrites the pages that are generated from the code.
docs: install
	$(BIN)/python -m docs.generate
