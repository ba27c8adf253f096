# Needs only Python 3.11 or later. Everything is installed into .venv, from the locks in requirements/.

PYTHON ?= python3
VENV ?= .venv
# Many tests wait for a process, so three keep two cores busy.
TEST_JOBS ?= 3
BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --disable-pip-version-check --quiet
LOCK := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --generate-hashes \
	--custom-compile-command "make lock"

# A stamp for each lock that is installed.
SERVICE := $(VENV)/service.installed
DEV := $(VENV)/dev.installed

.DEFAULT_GOAL := help
.PHONY: help install warm demo diagram test test-firefox report-libraries lint format stubs lock record-release check-kernel check-rules check-package check-docs clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z0-9-]+:.*## / { printf "  %-20s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)

install: $(SERVICE) warm ## Install the client, the commands and the service

demo: install ## Plan a morning of passenger and freight trains, and write its report
	@mkdir -p build
	$(BIN)/railweave solve examples/valley-line.json --time-limit 10 --out build/valley-line.result.json
	$(BIN)/railweave report examples/valley-line.json build/valley-line.result.json --out build/valley-line.html
	@echo "Open the report in a browser: $(abspath build/valley-line.html)"

diagram: demo ## Draw docs/diagram.svg from the demo
	$(BIN)/railweave plot examples/valley-line.json build/valley-line.result.json --out docs/diagram.svg

test: $(DEV) warm ## Run the tests
	$(BIN)/python -m pytest --numprocesses $(TEST_JOBS) --dist loadfile --no-loadscope-reorder $(PYTEST_ARGS)

test-firefox: $(DEV) warm ## Run the report's browser tests in Firefox too
	TEST_BROWSER=firefox $(BIN)/python -m pytest tests/report -k in_a_browser $(PYTEST_ARGS)

report-libraries: ## Bundle the report's libraries anew, from scripts/report_libraries/ (needs npm)
	cd scripts/report_libraries && npm ci --ignore-scripts && node bundle.js

lint: $(DEV) ## Check style, types, imports, the API against each release, the generated files and the lock
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(BIN)/buf lint
	for api in tests/compatibility/releases/*/api.binpb; do $(BIN)/buf breaking --against $$api || exit 1; done
	$(BIN)/python scripts/generate.py --check
	$(PIP) install --dry-run --no-index 'railweave[dev]' || { echo 'Run `make lock`.'; exit 1; }

format: | $(DEV) ## Format the Python code
	$(BIN)/ruff check --select I --fix
	$(BIN)/ruff format

stubs: | $(DEV) ## Generate the Python stubs and docs/api.md from proto/
	$(BIN)/python scripts/generate.py

lock: | $(DEV) ## Lock the dependencies after a change to pyproject.toml; LOCK_ARGS=--upgrade renews them
	$(LOCK) $(LOCK_ARGS) --extra dev --output-file requirements/dev.txt
	$(LOCK) $(LOCK_ARGS) --extra service --constraint requirements/dev.txt --output-file requirements/service.txt

check-rules: $(DEV) ## Break the checker, the model and the kernel, and see a test fail; RULES="kernel max_s" selects
	$(BIN)/python scripts/break_rules.py --jobs $(TEST_JOBS) $(RULES)

check-kernel: $(DEV) ## Run the random problems on a kernel that checks its indices and invariants
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -c "from railweave_service.kernels import warm_up; warm_up()"
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest --numprocesses 2 tests/dispatching/test_search.py tests/timetabling/test_passengers.py \
		$(addprefix tests/timetabling/test_,annealing.py path_search.py insertion.py tidying.py repair.py recovery.py invariants.py priced_bounds.py travel_properties.py)

check-package: $(DEV) ## Install the client alone, and the service from git, outside the checkout
	bash scripts/check_package.sh $(BIN)/python client git

check-docs: $(DEV) ## Install from a wheel, and run the pages' examples; PAGES="README.md docs/links.md" selects
	PAGES="$(PAGES)" bash scripts/check_package.sh $(BIN)/python docs

record-release: $(DEV) warm ## Store what later versions must stay compatible with: VERSION=0.2.0
	$(BIN)/python -m tests.compatibility.record $(VERSION)

clean: ## Remove the environment and everything built
	rm -rf $(VENV) build dist .hypothesis .import_linter_cache .mypy_cache .pytest_cache .ruff_cache

# The search is compiled on first use and then cached. Doing it here keeps the first solve quick.
warm: | $(SERVICE)
	@echo "Preparing the searches (under a minute the first time)"
	@$(BIN)/python -c "from railweave_service.kernels import warm_up; warm_up()"

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "Railweave needs Python 3.11 or later. Name one: make PYTHON=python3.12"; exit 1; }
	$(PYTHON) -m venv $(VENV) || { rm -f $@; exit 1; }

$(SERVICE): requirements/service.txt pyproject.toml | $(BIN)/python
	$(PIP) install --require-hashes --requirement $<
	$(PIP) install --no-deps --editable .
	@touch $@

$(DEV): requirements/dev.txt $(SERVICE)
	$(PIP) install --require-hashes --requirement $<
	@touch $@

include deploy.mk bench.mk
