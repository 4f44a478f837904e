# Each target sets up its own environment, and needs only Python 3.11 or later.
PYTHON ?= python3

DEV = .venv-dev/bin
# One BLAS thread, as tests and benchmarks count the cores themselves; pictures need no screen.
QUIET = OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 MPLBACKEND=Agg
WORKERS ?= -n 2

.PHONY: demo test test-oldest test-kernels docs figures benchmarks cliffs long-test clean

demo: .venv/installed
	@.venv/bin/quantour demo

test: docs
	$(DEV)/ruff check .
	$(DEV)/ruff format --check .
	$(DEV)/mypy
	$(DEV)/lint-imports
	$(QUIET) $(DEV)/pytest -q $(WORKERS)

test-oldest: .venv-oldest/installed
	$(QUIET) .venv-oldest/bin/pytest -q $(WORKERS)

# Other processors round otherwise. These kernels are for x86-64, and Haswell needs AVX2.
KERNELS ?= Prescott Sandybridge Haswell
VECTOR_PATHS = from numpy._core._multiarray_umath import __cpu_dispatch__ as paths; print(*paths)

test-kernels: .venv-dev/installed
	@status=0; paths="$$($(DEV)/python -c '$(VECTOR_PATHS)')"; \
	for setting in $(KERNELS:%=OPENBLAS_CORETYPE=%) "NPY_DISABLE_CPU_FEATURES=$$paths"; do \
		echo "$$setting"; \
		env "$$setting" $(QUIET) $(DEV)/pytest -q $(WORKERS) $(TESTS) || status=1; \
	done; exit $$status

docs: .venv-dev/installed
	$(DEV)/sphinx-build --quiet --fail-on-warning docs docs/_build

figures: .venv-dev/installed
	$(QUIET) $(DEV)/python examples/paper/all_figures.py docs/images

benchmarks: .venv-dev/installed
	$(QUIET) $(DEV)/python benchmarks/run_all.py docs/images/speed.png

cliffs: .venv-dev/installed
	$(QUIET) $(DEV)/python benchmarks/cliffs.py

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

# What users install is pinned at its floors. The tools are the newest that go with those.
.venv-oldest/installed: pyproject.toml
	@echo "Installing the oldest versions that Quantour allows into .venv-oldest ..."
	@$(PYTHON) -m venv --clear .venv-oldest
	@.venv-oldest/bin/python -m pip install --quiet --disable-pip-version-check uv
	@.venv-oldest/bin/uv pip compile --quiet --python .venv-oldest --resolution lowest-direct \
		--extra sklearn --extra dask --extra statistical pyproject.toml \
		--output-file .venv-oldest/floors.txt
	@.venv-oldest/bin/uv pip install --quiet --python .venv-oldest \
		--constraint .venv-oldest/floors.txt --editable ".[dev]"
	@touch $@

clean:
	rm -rf .venv .venv-dev .venv-oldest docs/_build quantour-demo.png
