# Each target first sets up .venv. docs/site.md gives the same steps for Windows.
PYTHON ?= python3
PORT ?= 8000
JOBS ?= 2
HANDOUTS ?= handouts
SUBMISSIONS ?= submissions
MARKS ?= marks.csv
BIN := .venv/bin
INSTALLED := .venv/installed
LOWEST := .venv/lowest/installed

# Idle BLAS threads spin, and would starve the tests on the next core.
ONE_THREAD := OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1

.PHONY: serve site lab release marks test lint bench clean

serve: site
	$(BIN)/python -u -m http.server $(PORT) --bind 127.0.0.1 --directory _build/html

site: $(INSTALLED)
	$(BIN)/jupyter-book build . --warningiserror --keep-going

lab: $(INSTALLED)
	$(BIN)/python -m jupyterlab book/index.ipynb --ServerApp.root_dir=.

release: $(INSTALLED)
	$(BIN)/python book/_ext/labs.py release "$(HANDOUTS)"

marks: $(INSTALLED)
	$(BIN)/python book/_ext/labs.py mark "$(SUBMISSIONS)" "$(MARKS)"

# The notebooks come last: they are many and short, so no process ends long after the other.
test: $(INSTALLED)
	@$(BIN)/python -m pip show --quiet numba && $(BIN)/python -m pip show --quiet arviz \
		|| { echo "The tests need numba and ArviZ: see Platforms in docs/site.md."; exit 1; }
	$(MAKE) -j $(JOBS) site $(LOWEST) lint
	$(ONE_THREAD) $(BIN)/python -m pytest -n $(JOBS) --dist loadfile --no-loadscope-reorder tests book \
		--nbval-lax --nbval-current-env --nbval-kernel-startup-timeout 300

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache --no-logo

bench: $(INSTALLED)
	$(BIN)/python -m benchmarks

clean:
	rm -rf _build

$(INSTALLED): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; (3, 11) <= sys.version_info[:2] <= (3, 15) or sys.exit("Python 3.11 to 3.15 is needed: name one, as in make PYTHON=python3.12")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --disable-pip-version-check -r requirements.txt
	touch $@

# If this fails, as it does offline, its tests skip; with CI=true they fail.
$(LOWEST): $(INSTALLED) tests/install/lowest.py tests/install/lowest.txt
	-$(BIN)/python tests/install/lowest.py
