# `make demo` and `make test` install what they need. docs/reference/development.md lists the rest.

PYTHON ?= python3
ICTUS_DATA ?= $(abspath $(wildcard ../shared/eeg))
export ICTUS_DATA
unexport PYTHONDONTWRITEBYTECODE # The tests start Python hundreds of times.
export PATH := $(CURDIR)/.venv/bin:$(PATH)

BIN := .venv/bin
BINDING_SOURCES := pyproject.toml setup.py host/ictus/toolchain/extension.py $(wildcard kernels/*.h kernels/*/*.[ch])
C_FILES = $(wildcard kernels/*.h kernels/*/*.[ch] firmware/native/*.[ch] tools/*/*.[ch] \
	host/ictus/export/templates/*.[ch] tests/library/*.cpp)
DATA = "$(or $(ICTUS_DATA),$(error set ICTUS_DATA to the folder of real EEG))"
PYTEST = $(BIN)/pytest --dist loadgroup $(PYTEST_FLAGS)
ON_QEMU := tests/kernels --hypothesis-profile few

.PHONY: demo test test-board test-all pico setup lint docs sanitize flash model figures ablation erases analog reproduce systems bench soak nights matrix fuzz modules tables wheel clean

demo: .venv/installed
	@$(BIN)/ictus demo $(if $(EEG),"$$EEG")

test: setup
	@$(MAKE) --no-print-directory --jobs 2 lint test-board
	$(PYTEST) -m "not qemu_kernels and not slow and not pico" -n 2

test-board: setup
	$(PYTEST) $(ON_QEMU) -m "qemu_kernels and not slow" --quiet

# The slow tests spend a third of their time waiting, so there are more workers than cores.
test-all: test docs sanitize
	$(PYTEST) $(ON_QEMU) -m "qemu_kernels and slow" -n 2
	$(PYTEST) -m "slow and not qemu_kernels and not pico" -n 3

# Without its images or its EEG this must fail, and not pass by skipping.
pico: setup
	@test -f "$$PICO_UF2" || { echo "set PICO_UF2 to a stock MicroPython image for the Pico" >&2; exit 1; }
	@test -f "$$PICO_W_UF2" || { echo "set PICO_W_UF2 to a stock MicroPython image for the Pico W" >&2; exit 1; }
	ICTUS_DATA=$(DATA) $(BIN)/pytest -n 2 --dist loadfile tests/pico $(PYTEST_FLAGS)

setup: .venv/developing
	@sh tools/system_packages.sh test

.venv/installed: $(BINDING_SOURCES)
	@PYTHON="$(PYTHON)" sh tools/system_packages.sh host
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	@touch $@

# Asking pip for ".[dev]" would compile the kernels again. The stubs hide CPython's own modules, so
# they get a folder to themselves.
.venv/developing: pyproject.toml | .venv/installed
	$(BIN)/python -c "import tomllib; project = tomllib.load(open('$<', 'rb'))['project']; \
		print(*project['optional-dependencies']['dev'], sep='\n')" > .venv/dev.txt
	$(BIN)/pip install --quiet --requirement .venv/dev.txt
	$(BIN)/pip install --quiet --upgrade --target .venv/stubs "micropython-rp2-stubs==1.29.0.post1"
	@touch $@

setup lint docs sanitize fuzz wheel: .venv/installed .venv/developing

lint:
	$(BIN)/ruff check
	$(BIN)/ruff format --check --quiet
	@$(BIN)/clang-format --dry-run --Werror $(C_FILES)
	$(BIN)/lint-imports --no-logo --cache-dir .mypy_cache/imports
	$(BIN)/mypy
	$(BIN)/mypy --config-file firmware/mypy.ini

docs:
	$(BIN)/mkdocs build --strict --quiet

sanitize:
	$(BIN)/python -m tools.sanitize

flash: .venv/installed
	@sh tools/system_packages.sh arm
	$(BIN)/ictus flash $(if $(PORT),--port "$$PORT") $(if $(MODEL),--model "$$MODEL") \
		$(if $(SETTINGS),--settings "$$SETTINGS")

model: .venv/installed
	$(BIN)/python -m tools.shipped_model $(DATA)

figures: .venv/installed
	$(BIN)/python -m tools.detection_figures $(DATA)

ablation: setup
	$(BIN)/python -m tools.ablation $(DATA)

erases: .venv/installed
	$(BIN)/python -m tools.erase_figures $(DATA)/open

analog: .venv/installed
	$(BIN)/python -m tools.analog_figures $(DATA)/open

reproduce: .venv/installed
	$(BIN)/python -m tools.reproduce $(DATA)

systems: setup
	$(BIN)/python -m tools.systems_table $(DATA) $(PARTS)

bench: setup
	$(BIN)/python -m tools.bench $(DATA)

soak: .venv/installed
	$(BIN)/python -m tools.soak $(or $(HOURS),24) $(ICTUS_DATA)

nights: .venv/installed
	$(BIN)/python -m tools.nights $(or $(NIGHTS),10000) $(if $(SEED),--replay $(SEED))

matrix: setup
	$(BIN)/python -m tools.c_matrix

fuzz:
	@sh tools/system_packages.sh fuzz
	$(BIN)/pip install --quiet atheris
	$(BIN)/python -m tools.fuzz $(or $(SECONDS_EACH),600)

modules: setup
	$(BIN)/python -c "from ictus.toolchain.native_module import *; \
		print(*sum(map(native_modules, TARGET_FLAGS), []), sep='\n')"

tables: setup
	$(BIN)/python -m tools.tables > .venv/tables.c
	$(BIN)/clang-format --assume-filename=kernels/arithmetic/tables.c < .venv/tables.c > kernels/arithmetic/tables.c

wheel: setup
	$(BIN)/python -m tools.wheel

clean:
	rm -rf build dist .venv host/ictus/kernels/*.so
