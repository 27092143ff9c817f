PYTHON ?= python3
BIN := .venv/bin

# uv installs in seconds. pip is the fallback, for machines where only pip knows the way to a mirror.
# On an older system the newest release of a package may have no wheel, and an earlier one is then taken.
install = $(BIN)/uv pip install --quiet --compile-bytecode --only-binary :all: --python $(BIN)/python --editable '$(1)' \
	|| $(BIN)/python -m pip install --quiet --prefer-binary --editable '$(1)'

# tests/conftest.py sets the order of the files.
pytest = $(BIN)/python -m pytest -n 2 --dist loadfile --no-loadscope-reorder

.PHONY: run test test-slow test-long lint bench

run: .venv/run.stamp
	$(BIN)/bayests serve $(ARGS)

test: .venv/dev.stamp
	$(pytest) -m "not slow and not long" $(ARGS)

test-slow: .venv/dev.stamp
	$(pytest) -m "slow and not long" $(ARGS)

test-long: .venv/dev.stamp
	$(pytest) -m long $(ARGS)

lint: .venv/dev.stamp
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo
	$(BIN)/mypy

bench: .venv/bench.stamp
	$(BIN)/python -m benchmarks $(ARGS)

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

.venv/run.stamp: pyproject.toml | $(BIN)/uv
	$(call install,.)
	touch $@

.venv/%.stamp: pyproject.toml | $(BIN)/uv
	$(call install,.[$*])
	touch $@
