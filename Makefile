PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-quick test-lowest lint docs notebooks benchmarks peers

demo: .venv/.runtime
	$(BIN)/showup validate --customers 10 --show 0.8 --gamma 0.5 --seed 1

# Idle BLAS threads would spin on the cores that the two workers need. Without bytecode, which
# containers often switch off, each process that a test starts would compile our source again.
PYTEST := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE= $(BIN)/pytest -q -n 2 --dist worksteal

test: .venv/.dev
	$(PYTEST)

test-quick: .venv/.dev
	$(PYTEST) -m "not slow"

# The tests, on the lowest version of each dependency that pyproject.toml allows.
test-lowest: .venv/.runtime
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python .venv-lowest
	$(BIN)/uv pip install --quiet --python .venv-lowest --resolution lowest-direct --editable ".[dev]"
	PATH="$(CURDIR)/.venv-lowest/bin:$$PATH" pytest -q -n 2

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/.dev
	$(BIN)/sphinx-build -q -j 2 --fail-on-warning --fresh-env -c docs/site -d .sphinx_cache/doctrees . site

notebooks: .venv/.dev
	SHOWUP_QUIET_COMPILE=1 $(BIN)/jupyter execute --inplace notebooks/*.ipynb

benchmarks: .venv/.runtime
	$(BIN)/python benchmarks/simulation.py
	$(BIN)/python benchmarks/sampling.py
	$(BIN)/python benchmarks/optimisation.py
	$(BIN)/python benchmarks/first_minute.py
	$(BIN)/python benchmarks/ordering.py
	$(BIN)/python benchmarks/noise.py
	$(BIN)/python benchmarks/whole_day.py
	$(BIN)/python benchmarks/claims.py
	$(BIN)/python benchmarks/sweeps.py
	$(BIN)/python benchmarks/logs.py
	$(BIN)/python benchmarks/rescheduling.py
	$(BIN)/python benchmarks/policies.py
	$(BIN)/python benchmarks/backtests.py

peers: .venv/.runtime
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[peers]"
	$(BIN)/python benchmarks/peers.py

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.runtime: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable ".[dev]"
	touch $@ .venv/.runtime
