PYTHON ?= $(shell command -v python3.11 || command -v python3)
PORT ?= 8000
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

.PHONY: demo test check bench lock

demo: .venv/.installed
	@$(BIN)/python -m tools.system_libraries
	@FLOWLIMS_DATA_DIR="$${FLOWLIMS_DATA_DIR:-.demo}" exec $(BIN)/flowlims demo --port $(PORT)

# The tests start Python dozens of times; without its cache it compiles the project each time.
test: export PYTHONDONTWRITEBYTECODE :=
test: .venv/.installed-dev
	@$(BIN)/python -m tools.system_libraries --browser
	$(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder $(ARGS)

check: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: .venv/.installed-bench
	@$(BIN)/python -m tools.system_libraries
	$(BIN)/python -m benchmarks $(ARGS)

# Needs uv. Each file pins what the one before it pins, and more.
lock:
	uv pip compile --quiet --no-header --no-annotate pyproject.toml -o requirements.txt
	uv pip compile --quiet --no-header --no-annotate pyproject.toml --extra dev \
		--constraint requirements.txt -o requirements-dev.txt
	uv pip compile --quiet --no-header --no-annotate pyproject.toml --extra dev --extra bench \
		--constraint requirements-dev.txt -o requirements-bench.txt

# Installing the project compiles its translations.
.venv/.installed: requirements.txt pyproject.toml $(wildcard lims/*/locale/*/*/*.po)
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "flowlims needs Python 3.11")'
	@$(PYTHON) -m venv .venv || { echo "Run: sudo apt-get install python3-venv"; exit 1; }
	@echo "Installing the Python packages into .venv …"
	@$(PIP) --requirement requirements.txt
	@$(PIP) --no-deps --editable .
	@touch $@

.venv/.installed-%: requirements-%.txt .venv/.installed
	@echo "Installing $< …"
	@$(PIP) --requirement $<
	@touch $@
