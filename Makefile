PYTHON ?= python3
VENV ?= .venv
EXTRAS ?= test
BIN := $(VENV)/bin
INSTALLER ?= $(BIN)/python -m pip install --disable-pip-version-check
INSTALLED := $(VENV)/installed-$(EXTRAS)
WARNINGS := -std=c99 -pedantic -Wall -Wextra -Wconversion -Wshadow -Wvla -Wcast-qual \
	-Wstrict-prototypes -Wmissing-prototypes -Werror

.PHONY: demo test dist-check bench footprint lint install clean

demo: install
	$(BIN)/beatwise demo

test: install
	$(BIN)/pytest -q -n auto

dist-check: install
	$(BIN)/pytest -q tests/package

bench: install
	$(BIN)/python -m bench

footprint: install
	$(BIN)/python -m scripts.footprint

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	@# mypy cannot follow package-dir, so it reads a copy laid out as the package is installed.
	rm -rf build/typed && mkdir -p build/typed && cp -Rp tools build/typed/beatwise
	cp -Rp ref fixed csrc build/typed/beatwise
	MYPYPATH=build/typed $(BIN)/mypy -p beatwise
	for source in csrc/*.c; do $(CC) $(WARNINGS) -O2 -c $$source -o /dev/null || exit 1; done
	cppcheck --quiet --std=c99 --error-exitcode=1 --inline-suppr \
		--enable=warning,style,performance,portability csrc/*.c

install: $(INSTALLED)

$(INSTALLED): pyproject.toml fixed/_build.py $(wildcard csrc/*.[ch] csrc/runner/*.[ch])
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(INSTALLER) --quiet -e '.[$(EXTRAS)]'
	touch $@

clean:
	rm -rf build dist *.egg-info fixed/*.so $(VENV)
