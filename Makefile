PYTHON ?= python3
BIN := .venv/bin

.PHONY: install demo test bench lint format lock

install: .venv/.installed

demo: install
	@exec $(BIN)/ssp demo $(ARGS)

test: .venv/.installed-dev
	$(BIN)/pytest --numprocesses=2 --dist=loadgroup $(ARGS)

# Needs wrk.
bench: .venv/.installed-dev
	$(BIN)/python -m benchmarks.serving $(ARGS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	SSP_SECRET_KEY=only-for-type-checking $(BIN)/mypy
	$(BIN)/lint-imports

format: .venv/.installed-dev
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

# Needs uv. Rewrites the pinned versions after a change to pyproject.toml.
lock:
	uv export --quiet --no-hashes --no-header --no-annotate --no-emit-project --no-dev -o requirements.txt
	uv export --quiet --no-hashes --no-header --no-annotate --no-emit-project --only-dev -o requirements-dev.txt

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11 ...")'
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml requirements.txt | $(BIN)/pip
	@echo "Installing the platform into .venv (about a minute)"
	$(BIN)/pip install --quiet --disable-pip-version-check -r requirements.txt -e .
	@touch $@

.venv/.installed-dev: .venv/.installed requirements-dev.txt
	$(BIN)/pip install --quiet --disable-pip-version-check -r requirements-dev.txt
	@touch $@
