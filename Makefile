PYTHON ?= python3
BIN := .venv/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

# uv leaves the libraries' bytecode to their first import. If that may not keep it, every start is slow.
unexport PYTHONDONTWRITEBYTECODE

# tests/conftest.py puts the slow files first.
TWO_PROCESSES := -n 2 --dist loadfile --no-loadscope-reorder

.PHONY: run test check pins test-oldest

run: .venv/product
	@echo Starting the dashboard. The solver is prepared in the background. Ctrl-C stops both.
	@$(BIN)/python -m bexsp app

test: .venv/ready
	$(BIN)/python -m pytest $(TWO_PROCESSES)

check: .venv/installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# Writes constraints.txt anew, with the latest versions for every platform and Python 3.11 or newer.
pins: .venv/installed
	$(BIN)/uv pip compile pyproject.toml --extra dev --universal --python-version 3.11 --upgrade \
		--no-header --no-annotate --quiet --output-file constraints.txt

test-oldest: .venv/installed
	$(BIN)/uv venv --quiet --clear --seed build/oldest
	$(BIN)/uv pip install --quiet --python build/oldest --resolution lowest-direct --editable ".[dev]"
	build/oldest/$(notdir $(BIN))/python -m pytest $(TWO_PROCESSES)

.venv/product: pyproject.toml constraints.txt
	@$(PYTHON) scripts/install.py
	@echo > $@

.venv/installed: .venv/product
	@$(PYTHON) scripts/install.py --dev
	@echo > $@

# Compiles the optimisers once, so that the tests' processes do not each do it.
.venv/ready: .venv/installed
	$(BIN)/python scripts/compile_kernels.py
	@echo > $@
