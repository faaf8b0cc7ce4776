PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: reproduce test lab refresh benchmark

reproduce: $(READY)
	$(BIN)/flexrework reproduce

# The tests include a whole reproduction, in a temporary folder.
test: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/pytest --nbval --nbval-current-env notebooks
	$(BIN)/pytest

# In a container, root is often the only user.
lab: $(READY)
	$(BIN)/jupyter lab --allow-root notebooks

refresh: $(READY)
	$(BIN)/python -m flexrework.pipeline.refresh

# stockpyl pins a Sphinx that the book cannot use, and its lot-size function needs only NumPy.
benchmark: $(READY)
	$(BIN)/python -m pip install --quiet --no-deps --upgrade --target .venv/peers stockpyl==1.0.2
	PYTHONPATH=.venv/peers $(BIN)/python -m benchmarks

# Matplotlib builds its font cache here, since a notice of that in a notebook would fail nbval.
$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("flexrework needs Python 3.11 or later; try: make PYTHON=python3.13")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -r requirements.lock
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps --no-build-isolation -e .
	$(BIN)/python -c 'import matplotlib.font_manager'
	touch $@
