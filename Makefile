# Each target sets up its own environment, and needs only Python 3.11 or later.
PYTHON ?= python3

DEV = .venv-dev/bin
# One BLAS thread, as tests and benchmarks count the cores themselves; pictures need no screen.
QUIET = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MPLBACKEND=Agg

.PHONY: demo test docs figures benchmarks long-test clean

demo: .venv/installed
	@.venv/bin/quantour demo

test: docs
	$(DEV)/ruff check .
	$(DEV)/ruff format --check .
	$(DEV)/mypy
	$(DEV)/lint-imports
	$(QUIET) $(DEV)/pytest -q -n 2

docs: .venv-dev/installed
	$(DEV)/sphinx-build --quiet --fail-on-warning docs docs/_build

figures: .venv-dev/installed
	$(QUIET) $(DEV)/python examples/paper/all_figures.py docs/images

benchmarks: .venv-dev/installed
	$(QUIET) $(DEV)/python benchmarks/run_all.py docs/images/speed.png

long-test: .venv-dev/installed
	$(QUIET) $(DEV)/python tests/long_differential.py

.venv/installed: pyproject.toml
	@echo "Installing Quantour and its dependencies into .venv ..."
	@$(PYTHON) -m venv .venv
	@.venv/bin/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

.venv-dev/installed: pyproject.toml
	@echo "Installing Quantour and its development tools into .venv-dev ..."
	@$(PYTHON) -m venv .venv-dev
	@.venv-dev/bin/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	@touch $@

clean:
	rm -rf .venv .venv-dev docs/_build quantour-demo.png
