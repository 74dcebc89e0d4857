# `make demo` and `make test` each set up all that they need, in .venv.
PYTHON ?= python3
VENV ?= .venv
BIN := $(abspath $(VENV))/bin
INSTALLED := $(VENV)/.installed
export PATH := $(BIN):$(PATH)

.PHONY: demo test test-slow test-versions gazebo test-gazebo lint picture

demo: $(INSTALLED)-ros
	$(BIN)/shopfleet run config/lab.yaml --speedup 5

test: $(INSTALLED)-dev compiled interfaces
	$(BIN)/pytest -n 2 --dist worksteal -m "not slow"

# Full-length runs over MQTT and across network namespaces.
test-slow: $(INSTALLED)-dev compiled interfaces
	$(BIN)/pytest -m slow

# `make test` on the oldest Python and NumPy that are supported, and on the newest. The Pythons come
# from conda-forge, and stay in PYTHONS with a virtual environment each.
PYTHONS ?= .cache/pythons
CONDA ?= $(shell command -v micromamba || command -v mamba || command -v conda || true)
test_on = $(MAKE) test PYTHON=$(PYTHONS)/$1/bin/python VENV=$(PYTHONS)/$1-venv PIN="'$2'"

test-versions: $(PYTHONS)/3.10/.installed $(PYTHONS)/3.13/.installed
	+$(call test_on,3.10,numpy==1.26.*)
	+$(call test_on,3.13,numpy==2.*)

$(PYTHONS)/%/.installed:
	@test -n "$(CONDA)" || { echo "Install micromamba, mamba or conda to get Python $*" >&2; exit 1; }
	rm -rf $(@D)
	$(CONDA) create --quiet --yes --prefix $(abspath $(@D)) --override-channels \
	  --channel conda-forge python=$*
	touch $@

# The lab, or SHOP=FILE, in Gazebo Harmonic, which is installed if need be: see docs/how-to/gazebo.md.
SHOP ?= lab

gazebo: $(INSTALLED)-ros
	tools/gazebo/with-gazebo $(BIN)/python tools/gazebo/watch.py "$(SHOP)"

test-gazebo: $(INSTALLED)-dev compiled
	SHOP="$(SHOP)" tools/gazebo/with-gazebo $(BIN)/pytest -v --tb=short test/gazebo/scenes.py

lint: $(INSTALLED)-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# The lab at work, for the README.
picture: $(INSTALLED)-ros
	$(BIN)/shopfleet plan lab --seconds 10 --chart overview docs/images/lab.png \
	  --chart animation docs/images/lab.gif

# Once, so that the tests' many processes do not each compile the search.
.PHONY: compiled
compiled: $(INSTALLED)-dev
	$(BIN)/shopfleet plan lab --seconds 0.1

# tf2_msgs and nav2_msgs, which have no wheels.
.PHONY: interfaces
interfaces: $(INSTALLED)-dev
	$(BIN)/python test/interfaces/generate.py

# Named for pip: a venv that failed halfway has python and no pip.
$(BIN)/pip:
	@$(PYTHON) -c "import ensurepip" 2>/dev/null || { \
	  echo "$(PYTHON) cannot make a virtual environment. On Debian or Ubuntu, run:" \
	    "sudo apt-get install python3-venv" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(INSTALLED)-ros: setup.py | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[ros]"
	touch $@

$(INSTALLED)-dev: setup.py | $(BIN)/pip
	$(BIN)/pip install --quiet --editable ".[ros,exact,vda5050,dev]" $(PIN)
	touch $@
