PYTHON ?= python3
BIN := .venv/bin
NEWEST := build/newest-python
# Compiling every module takes most of an installation's time, and makes each first start quick.
INSTALL_FLAGS := --compile-bytecode

# What `test-newest` runs: Numba, the exact solver, SOVLR, a tracked run and a plan.
QUICK := tests/api/test_docs.py tests/sovlr/test_priced.py tests/depot/test_ocpp.py

# $(call pip_install,a venv,what to install,flags for uv)
# uv takes seconds where pip takes minutes, but it does not read pip's settings, so pip stands by.
pip_install = $(BIN)/uv pip install --quiet $(3) --python $(1)/bin/python $(2) \
	|| $(1)/bin/python -m pip install $(2)

.PHONY: run test test-newest lint docs install install-docs

# Such as: make run ARGS="instance=b400 variation=v13"
# It compiles all of Numba's loops first, also those that only a plan needs.
run: install
	$(BIN)/python -m dcsp.cli.warm_up
	$(BIN)/python run.py $(ARGS)

test: install
	$(BIN)/python -m pytest -n auto --maxprocesses 4 --dist worksteal $(ARGS)

# On the newest supported Python that is installed, in an environment of its own.
test-newest: install
	python="$$($(BIN)/python .ci/newest_python.py)" && "$$python" -m venv --clear $(NEWEST)
	$(call pip_install,$(NEWEST),-e ".[test]")
	$(NEWEST)/bin/python -m pytest $(QUICK)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Any warning, such as for a broken link, fails the build.
docs: install-docs
	rm -rf build/docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning docs build/docs
	@echo "Open build/docs/index.html"

install: .venv/.installed

install-docs: .venv/.installed-docs

.venv/.installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(call pip_install,.venv,-e ".[dev]",$(INSTALL_FLAGS))
	touch $@

.venv/.installed-docs: .venv/.installed
	$(call pip_install,.venv,-e ".[docs]")
	touch $@
