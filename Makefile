PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint install

# Such as: make run ARGS="instance=b400 variation=v13"
run: install
	$(BIN)/python run.py $(ARGS)

test: install
	$(BIN)/python -m pytest -n auto --maxprocesses 4 $(ARGS)

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

install: .venv/.installed

# uv takes seconds where pip takes minutes, but it does not read pip's settings, so pip stands by.
.venv/.installed: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check uv
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(BIN)/python -e ".[dev]" \
		|| $(BIN)/python -m pip install -e ".[dev]"
	touch $@
