# Everything is built below .build/, and R finds the package there.
BUILD := $(CURDIR)/.build
LIBRARY := $(BUILD)/library
export CARGO_TARGET_DIR ?= $(BUILD)/target
export R_LIBS := $(LIBRARY)$(if $(R_LIBS),:$(R_LIBS))
CARGO := --manifest-path src/rust/Cargo.toml
SOURCES := DESCRIPTION NAMESPACE src/Makevars.in src/entrypoint.c src/rust/Cargo.lock \
	$(wildcard R/* data/* inst/* man/*) $(shell find src/rust -name target -prune -o -name '*.rs' -print -o -name '*.toml' -print)
RUST_VERSION := $(shell sed -n 's/^rust-version = "\(.*\)"/\1/p' src/rust/Cargo.toml)
OLDEST_RUST := $(BUILD)/rust-$(RUST_VERSION)
INSTALLED := $(LIBRARY)/balasso/DESCRIPTION

.PHONY: demo test test-current install lint oldest-rust check document bench reproduce calibrate \
	calibrate-short fuzz valgrind qemu dist distcheck clean

demo: install
	@Rscript tools/demo.R

test: install
	@sh tools/setup.sh test
	cargo test $(CARGO) --release --locked --workspace
	Rscript tools/run-tests.R

test-current:
	sh tools/test-current.sh $(BUILD)/current

install:
	@sh tools/setup.sh build
	@$(MAKE) --no-print-directory $(INSTALLED)

$(INSTALLED): $(SOURCES)
	@mkdir -p $(LIBRARY)
	R CMD INSTALL --clean --library=$(LIBRARY) .

lint: install
	@sh tools/setup.sh check
	cargo fmt $(CARGO) --all --check
	cargo clippy $(CARGO) --locked --workspace --all-targets -- -D warnings
	Rscript tools/lint.R
	cargo check $(CARGO) --locked --workspace

# clippy reports a function that is newer than the Rust of Cargo.toml, but only that compiler knows its own language.
oldest-rust:
	@command -v micromamba >/dev/null || { echo "make oldest-rust needs micromamba on the PATH." >&2; exit 1; }
	[ -d $(OLDEST_RUST) ] || micromamba create --quiet --yes --prefix $(OLDEST_RUST) --override-channels \
		--channel conda-forge rust=$(RUST_VERSION)
	RUSTC=$(OLDEST_RUST)/bin/rustc $(OLDEST_RUST)/bin/cargo check $(CARGO) --locked --no-default-features \
		--target-dir $(OLDEST_RUST)/target

check:
	@sh tools/setup.sh check
	sh tools/check.sh $(BUILD)/check

document: install
	@sh tools/setup.sh document
	Rscript tools/document.R $(LIBRARY)

# These three rewrite their pages in docs/. ONLY=name runs one part.
bench reproduce calibrate: install
	@sh tools/setup.sh test
	OPENBLAS_NUM_THREADS=1 Rscript bench/run.R $@ $(ONLY)

calibrate-short: install
	@sh tools/setup.sh test
	Rscript tools/run-tests.R ^calibration-

fuzz: install
	BALASSO_FUZZ_CASES=10000 BALASSO_FUZZ_ITERATIONS=1e6 Rscript tools/run-tests.R 'property|agreement|input-cases'

# Without fair scheduling a sampling thread can starve the one that polls for interrupts.
valgrind: install
	R -d "valgrind --fair-sched=yes --error-exitcode=1 --leak-check=full --show-leak-kinds=definite --errors-for-leak-kinds=definite" \
		--no-echo -f tools/every-entry.R

# A processor of 2008 has no AVX. R's front end is a script, so the emulator is given the binary behind it.
qemu: install
	@sh tools/setup.sh qemu
	R CMD qemu-x86_64 -cpu Nehalem "$$(R RHOME)/bin/exec/R" --vanilla --no-echo -f tools/without-avx.R

dist:
	@sh tools/setup.sh check
	sh tools/dist.sh $(BUILD)/dist

distcheck: dist
	sh tools/try-installs.sh $(BUILD)/dist/balasso_*.tar.gz
	sh tools/check.sh $(BUILD)/check $(BUILD)/dist/balasso_*.tar.gz

clean:
	rm -rf $(BUILD)
