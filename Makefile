PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready
PACKAGES := --quiet --constraint constraints.txt --editable '.[dev,dask,osm]'
PYTEST := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadgroup --no-loadscope-reorder

.PHONY: demo web check test lint docs bench pins clean

demo: $(READY)  ## Make a workspace in demo/ from the shipped example, and run TORAS on it.
	$(BIN)/toras demo demo

web: $(READY)  ## After `make demo`, open its web app with an account for each role.
	$(BIN)/toras web --workspace demo --demo-accounts

check: $(READY)  ## In under a minute: style, imports, the released names, and the core's tests.
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(PYTEST) tests/released/test_surface.py tests/risk/test_scoring.py tests/traces/detectors tests/test_settings.py

test: lint  ## Run the style, type and import checks, build the manual, then run all the tests.
	$(BIN)/mkdocs build --strict
	$(PYTEST)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

docs: $(READY)  ## Write the reference from the code, and build the manual in site/.
	$(BIN)/python docs/generate.py
	$(BIN)/mkdocs build --strict

bench: $(READY)  ## Measure speed and memory beside their peers.
	$(BIN)/python benchmarks/run.py

pins: $(READY)  ## Pin every dependency again, after a change to pyproject.toml.
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --all-extras --no-annotate --no-header \
		pyproject.toml --output-file constraints.txt

clean:
	rm -rf .venv demo build dist site

# uv installs in seconds what takes pip minutes. It does not read pip's configuration, so pip is the fallback.
$(READY): pyproject.toml constraints.txt
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "TORAS needs Python 3.11 or newer")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt uv
	$(BIN)/uv pip install --python $(BIN)/python --compile-bytecode $(PACKAGES) \
		|| $(BIN)/python -m pip install $(PACKAGES)
	$(BIN)/python -m compileall -q toras pipelines
	touch $@
