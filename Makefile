PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --constraint constraints.txt
PYTEST := $(BIN)/python -m pytest --numprocesses 2 --dist loadfile
INSTALLED := .venv/installed
PAGES := docs
SITE := build/site

.PHONY: demo test test-slow test-long lint docs schemas install

demo: $(INSTALLED)
	$(BIN)/humanpower train key_door --seed 12 --watch

test: $(INSTALLED)
	$(PYTEST) -m 'not slow'

test-slow: $(INSTALLED)
	$(PYTEST) -m 'slow and not long'

test-long: $(INSTALLED)
	$(PYTEST) -m long

# mypy cannot follow setuptools' package-dir, so it reads a view in which the folders have their installed names.
lint: $(INSTALLED) docs
	mkdir -p build/view/humanpower
	for folder in configs envs pipelines policies; do ln -sfn ../../../$$folder build/view/humanpower/$$folder; done
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p humanpower
	PYTHONPATH=build/view $(BIN)/lint-imports --no-cache --no-logo

# Every page is read afresh, or a link to a heading that has gone would pass.
docs: $(INSTALLED)
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env --conf-dir docs $(PAGES) $(SITE)
	@echo 'The manual is at $(SITE)/index.html'

# What is generated from the settings, and kept in the repository for editors and for readers of plain Markdown.
schemas: $(INSTALLED)
	$(BIN)/python -m cogapp -r -U -n utf-8 -I docs/_tools docs/reference/settings.md
	for kind in world experiment; do $(BIN)/humanpower schema $$kind > docs/schemas/$$kind.json; done

KUBERAY_CRDS ?= $(wildcard ../shared/kuberay-crds)
K8S_STEPS ?= manifests image commands

.PHONY: check-k8s
check-k8s: $(INSTALLED)
	$(BIN)/python k8s/check --crds '$(KUBERAY_CRDS)' $(K8S_STEPS)

install: $(INSTALLED)

.PHONY: check-install
check-install: $(INSTALLED)
	$(BIN)/python -m pytest --verbose --durations 0 tests/project/check_install.py

.PHONY: check-lowest
check-lowest: $(INSTALLED)
	$(BIN)/python -m pytest --verbose --durations 0 tests/project/check_lowest.py

# moto stands in for S3.
.PHONY: check-cluster
check-cluster: $(INSTALLED)
	$(PIP) 'ray[default]' 'moto[s3]'
	rm -rf build/lib build/wheel
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir build/wheel .
	$(BIN)/python -m pytest --verbose --durations 0 tests/pipelines/batches/check_cluster.py

# torch goes first and alone, so that pip can be pointed at a CPU build for it.
$(INSTALLED): pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "Python 3.11 to 3.14 is needed: make PYTHON=python3.11")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(PIP) torch==2.13.0
	$(PIP) --editable '.[test,lint,docs]'
	touch $@
