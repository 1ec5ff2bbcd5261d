PYTHON ?= python3
SYSTEM_PYTHON := $(shell command -v $(PYTHON) || echo $(PYTHON))
BIN := .venv/bin
CORE := pyproject.toml setup.py $(wildcard src/ncfffd/_fast/*.p[yx][xd] src/ncfffd/_fast/simd/*)
KERNEL_TESTS := $(BIN)/pytest -n auto --dist worksteal tests/kernels tests/radio
DEBIAN_PACKAGES := texlive-latex-recommended poppler-utils chromium chromium-driver octave gnuradio python3-venv python3-dev qemu-user gcc-aarch64-linux-gnu libc6-dev-arm64-cross
APT_GET := $(if $(filter 0,$(shell id -u)),,sudo) env DEBIAN_FRONTEND=noninteractive apt-get
INSTALL := $(BIN)/pip install -q --no-compile

# Compiling only the modules that get imported is much quicker than compiling every dependency.
unexport PYTHONDONTWRITEBYTECODE
# cython-lint looks for pycodestyle on the path.
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: run test lint test-portable test-checked test-interop debian-packages docs bench clean

run: .venv/.core
	$(BIN)/ncfffd design --M 4 --snr 25

test: .venv/.dev
	$(BIN)/pytest -n auto --dist worksteal

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/cython-lint src/ncfffd/_fast/*.pyx src/ncfffd/_fast/*.pxd
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

test-portable: .venv/.dev
	NCFFFD_VECTOR_PATH=portable $(KERNEL_TESTS)

# One wheel, built from the sdist, serves the kernel tests and the test of a new installation.
test-checked: .venv/.dev
	rm -rf build/checked/dist build/checked/site
	NCFFFD_BOUNDS_CHECK=1 $(BIN)/python -m build --quiet --outdir build/checked/dist
	$(INSTALL) --no-deps --target build/checked/site build/checked/dist/*.whl
	NCFFFD_BOUNDS_CHECK=1 PYTHONPATH=$(CURDIR)/build/checked/site \
		$(KERNEL_TESTS) tests/test_install.py -m 'not interop'

test-interop: .venv/.dev debian-packages .venv-gnuradio/.installed
	$(BIN)/pytest -m interop tests/interop

debian-packages:
	dpkg -s $(DEBIAN_PACKAGES) >/dev/null 2>&1 || { \
		$(APT_GET) update && $(APT_GET) install -y --no-install-recommends $(DEBIAN_PACKAGES); }

docs: .venv/.docs
	NO_MKDOCS_2_WARNING=1 $(BIN)/mkdocs build --strict

# make bench SAVE=name keeps a run; make bench COMPARE=name sets this one beside it.
bench: .venv/.bench
	$(BIN)/pytest bench $(if $(SAVE),--benchmark-save=$(SAVE)) \
		$(if $(COMPARE),--benchmark-compare='*_$(COMPARE)') $(if $(ONLY),-k '$(ONLY)')

clean:
	rm -rf .venv .venv-gnuradio build dist src/*.egg-info src/ncfffd/_fast/*.so

# The system's pip puts a current one into the environment in a third of the time that venv takes
# to set up its own, and a current pip is twice as quick with the dependencies.
$(BIN)/pip:
	$(SYSTEM_PYTHON) -m venv --without-pip .venv
	$(SYSTEM_PYTHON) -m pip --python $(BIN)/python install -q --no-compile pip 2>/dev/null \
		|| $(SYSTEM_PYTHON) -m venv .venv

# The kernels compile while the dependencies are installed.
.venv/.core .venv/.dev .venv/.bench .venv/.docs: .venv/.%: $(CORE) | $(BIN)/pip
	$(MAKE) --no-print-directory -j2 .venv/kernels .venv/requirements-$*
	touch $@

.venv/kernels: $(CORE)
	$(INSTALL) --no-deps -e .
	touch $@

.venv/requirements-%: pyproject.toml
	$(BIN)/python tools/requirements.py $(filter-out core,$*) > $@.txt
	$(INSTALL) -r $@.txt
	touch $@

# Debian's gnuradio loads only with the system's Python and packages, and NumPy 1.x.
.venv-gnuradio/.installed: $(CORE) | debian-packages
	/usr/bin/python3 -m venv --system-site-packages $(@D)
	$(@D)/bin/pip install -q --no-compile -e . "numpy<2"
	touch $@
