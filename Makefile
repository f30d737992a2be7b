PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: install demo test test-slow test-all acceptance lint bench mutants simulate

install: $(READY)

$(READY): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -c constraints.txt -e ".[dev]"
	touch $@

demo: $(READY)
	$(BIN)/itc demo

# For every edit: at most three minutes on two cores, with no system package.
test: $(READY)
	$(BIN)/pytest -n 2 --dist loadgroup -m "not acceptance and not slow"

test-slow: $(READY)
	$(BIN)/pytest -n 2 --dist loadgroup -m slow

# `make test test-all` runs the quick tests once.
test-all: test test-slow $(if $(ITC_REFERENCE_DATA),acceptance)

# The acceptance cases live with the reference data, outside this repository.
CASES := europe-2024-ec2005 small-ec2005 small-ec2005-carry-over small-etso2003 small-eu838 europe-2024-eu838 \
  grid-11-node grid-europe
acceptance: $(READY)
	printf '%s\n' $(CASES) | ITC="$(BIN)/itc" xargs -P 2 -I {} \
	  $(BIN)/python "$(ITC_REFERENCE_DATA)/cases/check.py" "$(ITC_REFERENCE_DATA)/cases/{}"
	$(BIN)/pytest -n 2 --dist loadgroup -m acceptance

# mypy and import-linter need the package in one piece, as the wheel has it.
lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/tree && mkdir -p build/tree && cp -r src/itc build/tree/ && cp -r flows sql config build/tree/itc/
	$(BIN)/mypy build/tree/itc
	PYTHONPATH=build/tree $(BIN)/lint-imports --no-cache

# Not in CI, as it is slow. ONLY picks mutants by a part of their name, as in `make mutants ONLY=fund.py`.
mutants: $(READY)
	$(BIN)/python tests/mutants/run.py $(ONLY)

# Long runs of the simulation, as in `make simulate SEEDS="7 8" MONTHS=60`. The slow tests have a short one.
SEEDS ?= 1 2 3
MONTHS ?= 36
simulate: $(READY)
	ITC_SIMULATION_START=2025-01 ITC_SIMULATION_MONTHS=$(MONTHS) ITC_SIMULATION_SEEDS="$(SEEDS)" \
	  $(BIN)/pytest -n 2 tests/simulation

# The peers get an environment of their own. ONLY picks groups, as in `make bench ONLY=grid`.
build/peers/.ready:
	$(PYTHON) -m venv build/peers
	build/peers/bin/pip install --quiet InfraFair==1.3.2 pypsa==1.2.4 "pandas<3"
	touch $@

bench: $(READY) build/peers/.ready
	$(BIN)/python benchmarks/run.py $(ONLY)
