PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.ready

.PHONY: demo test test-slow test-cluster test-bounds test-mutations scorecard benchmark lint

demo: $(READY)
	@mkdir -p out
	$(BIN)/lrp-deap solve examples/towns --seconds 5 --seed 1 \
		--out out/report.html --out out/map.png --out out/stops.csv --out out/plan.json
	$(BIN)/lrp-deap solve examples/wholesaler.xlsx --seconds 3 --seed 1 \
		--out out/wholesaler.html --out out/wholesaler-stops.xlsx
test: $(READY)
	$(BIN)/python -m pytest -n 2 --ignore tests/cluster -m "not slow"

test-slow: $(READY)
	$(BIN)/python -m pytest -n 2 --ignore tests/cluster -m "slow and not kernels"

# Makes hosts in network namespaces, which takes root.
test-cluster: $(READY)
	.ci/install_tools.sh ip=iproute2 sshd=openssh-server ssh=openssh-client \
		openssl=openssl sbatch=slurm-wlm
	$(BIN)/python -m pytest -n 2 tests/cluster

# Kernels check no bounds unless asked, so an index out of range could pass unseen.
# The slow tests of kernels run here alone.
test-bounds: $(READY)
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -n 2 -m kernels

test-mutations: $(READY)
	$(BIN)/python tests/mutations.py

scorecard: $(READY)
	$(BIN)/python benchmarks/scorecard/run.py $(ARGS)
	$(BIN)/python benchmarks/scorecard/limits.py

benchmark: $(READY)
	@test -n "$(INSTANCES)" || { echo "Give the instances' folder: make benchmark INSTANCES=DIR"; exit 2; }
	$(BIN)/python -m pip install --quiet --editable ".[benchmark]"
	$(BIN)/python benchmarks/quality.py "$(INSTANCES)" $(ARGS)

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict lrp_deap operators problems
	$(BIN)/python .ci/check_imports.py
	$(BIN)/python .ci/check_core.py
	$(BIN)/python .ci/api_reference.py --check

$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed: make PYTHON=python3.12")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	@# OSRM's programs, which have no wheel for Python 3.11. Tests of maps skip without them.
	-$(BIN)/python -c 'import osrm' 2> /dev/null || $(BIN)/python -m pip install --quiet --upgrade \
		--python-version 3.12 --only-binary :all: --no-deps --target .venv/osrm-bindings osrm-bindings
	@touch $@
