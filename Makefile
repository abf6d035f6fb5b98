PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: report test clean

report: $(VENV)/installed
	$(BIN)/relspec report specs/winder_brake.rel

test: $(VENV)/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/pytest -q -n auto

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable .
	touch $@

$(VENV)/installed-dev: $(VENV)/installed
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

clean:
	rm -rf $(VENV) winder_brake.html winder_brake.pdf
