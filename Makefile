# The command, the C libraries and the packages. docs/linking.md has the details.
#
#   make                    build the command and libstairlu.a
#   make install            install them under PREFIX, staged under DESTDIR if that is set
#   make dropin             build target/dropin/libglpk.so.40; GLPK_SOURCE may name GLPK's tarball
#   make install-dropin     install that in a folder of its own, for stairlu run
#   make uninstall          remove all these again
#   make wheel              build target/dist/stairlu-*.whl
#   make deb                build target/dist/stairlu_*.deb
#   make check              test the installed library and the drop-in
#   make check-packages     install the wheel and the package in scratch folders, and test them
#   make differential       judge stock and stairlu by GLPK's exact simplex on LPS random LPs
#   make bench-resolve      time warm re-solves on stock GLPK and on the drop-in; MODELS may name MPS files
#   make bench-integer      the same for branch and bound on the MPS files in MODELS
#
# With PIC=1, libstairlu.a holds GLPK compiled from source, and can go into a shared object.

PREFIX ?= /usr/local
LPS ?= 20000
CARGO ?= $(or $(shell command -v cargo),$(HOME)/.cargo/bin/cargo)
CARGO_TARGET_DIR ?= target
OBJCOPY ?= objcopy
# The system's Python, which sees Debian's python3-* packages.
PYTHON ?= /usr/bin/python3
# What GLPK and Rust's standard library import from.
STAIRLU_LIBS ?= -lcolamd -lamd -lz -lltdl -lgmp -lm -lpthread -ldl

VERSION := $(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)
EXPORTS := $(shell cat vendor/exports.txt)
SOURCES := Makefile Cargo.toml Cargo.lock build.rs $(shell find src vendor -path 'vendor/glpk-*' -prune -o -type f -print)
CARGO_FLAGS := --release --locked --target-dir "$(CARGO_TARGET_DIR)"

OUT := target/make
COMMAND := $(OUT)/stairlu
LIBRARY := $(OUT)/$(if $(filter 1,$(PIC)),source,system)/libstairlu.a
DROPIN := target/dropin/libglpk.so.40
# Static copies of the libraries that GLPK imports from.
PRIVATE := $(OUT)/private
# A relative PREFIX would mean nothing in stairlu.pc.
prefix = $(shell realpath -ms -- $(if $(filter ~%,$(PREFIX)),$(PREFIX),"$(PREFIX)/"))
root = $(DESTDIR)$(prefix)

.PHONY: all install install-dropin uninstall dropin wheel deb check check-packages differential bench-resolve bench-integer clean
.DELETE_ON_ERROR:
# Both builds of the library pass through one file of cargo's.
.NOTPARALLEL:

all: $(COMMAND) $(LIBRARY)

$(OUT)/stairlu: $(SOURCES) examples/furniture.json
	$(CARGO) build $(CARGO_FLAGS) --bin stairlu
	install -D "$(CARGO_TARGET_DIR)/release/stairlu" $@

$(PRIVATE): packaging/private-libraries
	CC="$(CC)" AR="$(AR)" OBJCOPY="$(OBJCOPY)" $< $@

# The packages' command, which needs nothing but the C library and libgcc.
$(OUT)/portable/stairlu: $(SOURCES) examples/furniture.json $(PRIVATE)
	$(CARGO) rustc $(CARGO_FLAGS) --bin stairlu -- -L "native=$(CURDIR)/$(PRIVATE)"
	install -D "$(CARGO_TARGET_DIR)/release/stairlu" $@

# Joins cargo's archive into one object that shows only GLPK's names and ours. A program then gets all
# of GLPK from it or none, and its Rust runtime cannot clash with that of another static library.
define library
$(CARGO) rustc $(CARGO_FLAGS) --lib --crate-type staticlib --no-default-features --features glpk
mkdir -p $(@D)
$(LD) -r --force-group-allocation --strip-debug -o $(@D)/stairlu.o \
    $$(nm -gP --defined-only "$(CARGO_TARGET_DIR)/release/libstairlu.a" 2>/dev/null | \
       sed -nE 's/^((_?glp|stairlu)_\w+) .*/-u \1/p') \
    --gc-sections "$(CARGO_TARGET_DIR)/release/libstairlu.a"
$(OBJCOPY) --remove-section='.llvm*' --wildcard $(patsubst %,--keep-global-symbol='%',$(EXPORTS) _glp_*) $(@D)/stairlu.o
rm -f $@
$(AR) crsD $@ $(@D)/stairlu.o
endef

$(OUT)/system/libstairlu.a: $(SOURCES)
	$(library)

include vendor/glpk.pin
GLPK_FOLDER := vendor/glpk-$(GLPK_VERSION)

# A tarball that is named is checked every time.
.PHONY: $(if $(GLPK_SOURCE),$(GLPK_FOLDER))
$(GLPK_FOLDER):
	vendor/fetch $(if $(filter ~%,$(GLPK_SOURCE)),$(GLPK_SOURCE),"$(GLPK_SOURCE)")

$(OUT)/source/libstairlu.a: export STAIRLU_GLPK_SOURCE = $(CURDIR)/$(GLPK_FOLDER)
$(OUT)/source/libstairlu.a: $(SOURCES) | $(GLPK_FOLDER)
	$(library)

dropin: $(DROPIN)
	@echo 'Run a program on it with: STAIRLU_DROPIN="$(CURDIR)/$<" stairlu run -- PROGRAM'

link_dropin = $(CC) $(LDFLAGS) -shared -o $@ -Wl,-soname,$(@F),--version-script=$(<D)/exports.map \
    -Wl,-Bsymbolic-functions,-z,defs,-z,text,--gc-sections,--as-needed $(<D)/stairlu.o $(STAIRLU_LIBS)

# Preloaded, a shared AMD or GMP would come before the host's own copy, of whatever version. So they go
# inside, hidden, wherever the system's static libraries allow that.
$(DROPIN): $(OUT)/source/libstairlu.a $(PRIVATE)
	mkdir -p $(@D)
	echo '{ global: $(EXPORTS:%=%;) local: *; };' >$(<D)/exports.map
	$(link_dropin) -L$(PRIVATE) || $(link_dropin)

install: all
	install -D -m 755 $(COMMAND) "$(root)/bin/stairlu"
	install -D -m 644 include/stairlu.h "$(root)/include/stairlu.h"
	install -D -m 644 $(LIBRARY) "$(root)/lib/libstairlu.a"
	sed -e 's|@PREFIX@|$(subst $() ,\\ ,$(subst &,\&,$(prefix)))|' -e 's|@VERSION@|$(VERSION)|' -e 's|@LIBS@|$(STAIRLU_LIBS)|' \
	    -e 's|@GLPK_CFLAGS@|$(if $(GLPK_DIR), -I$(GLPK_DIR)/include)|' stairlu.pc.in | \
	    install -D -m 644 /dev/stdin "$(root)/lib/pkgconfig/stairlu.pc"

install-dropin: $(DROPIN)
	install -D -m 644 $< "$(root)/lib/stairlu/$(<F)"

uninstall:
	rm -f $(foreach file,bin/stairlu include/stairlu.h lib/libstairlu.a lib/pkgconfig/stairlu.pc,"$(root)/$(file)")
	rm -f "$(root)/lib/stairlu/$(notdir $(DROPIN))"
	! test -d "$(root)/lib/stairlu" || rmdir --ignore-fail-on-non-empty "$(root)/lib/stairlu"

# Both packages are made from one staged installation.
wheel deb:
	rm -rf $(OUT)/$@
	$(MAKE) install install-dropin DESTDIR=$(OUT)/$@ PREFIX=/usr PIC=1 COMMAND=$(OUT)/portable/stairlu
	CARGO="$(CARGO)" $(PYTHON) -B packaging/make_$@.py $(OUT)/$@ target/dist

check: all $(DROPIN)
	$(PYTHON) -B -m unittest discover --verbose --start-directory tests/linking

check-packages: wheel deb
	$(PYTHON) -B -m unittest discover --verbose --start-directory tests/linking --pattern packages.py

TEST_CC = $(CC) -std=gnu99 -O2 -Wall -Wextra -Iinclude -Itests/linking -o $@ $(filter %.c %.a,$^)
TEST_SUPPORT := tests/linking/support.c tests/linking/support.h

$(OUT)/differential: tests/linking/differential.c tests/linking/families.c tests/linking/families.h $(TEST_SUPPORT) $(LIBRARY)
	$(TEST_CC) $(STAIRLU_LIBS)

differential: $(OUT)/differential
	$< $(LPS) 2>$<.log

$(OUT)/resolve $(OUT)/integer: $(OUT)/%: benches/%.c $(TEST_SUPPORT)
	mkdir -p $(@D)
	$(TEST_CC) -lglpk -lm

bench-resolve: $(OUT)/resolve $(DROPIN)
	$(PYTHON) benches/resolve.py $< $(dir $(DROPIN)) $(MODELS)

bench-integer: $(OUT)/integer $(DROPIN)
	$(PYTHON) benches/integer.py $< $(dir $(DROPIN)) $(MODELS)

clean:
	rm -rf $(OUT) $(dir $(DROPIN)) target/dist
