# Each target sets up its own environment, and needs only Python 3.11 or later.
PYTHON ?= python3

.PHONY: demo test clean

demo: .venv/installed
	@.venv/bin/quantour demo

test: .venv-dev/installed
	.venv-dev/bin/ruff check .
	.venv-dev/bin/ruff format --check .
	.venv-dev/bin/mypy
	OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MPLBACKEND=Agg .venv-dev/bin/pytest -q -n 2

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
	rm -rf .venv .venv-dev quantour-demo.png
