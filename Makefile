# `make play [FILE=video]`, `make build`, `make test` and `make check` each install what they need first.

DEVICE_CRATES := $(addprefix -p zeroplay-,core import render ohos napi)
DEVICE_TARGETS ?= aarch64-unknown-linux-ohos armv7-unknown-linux-ohos x86_64-unknown-linux-ohos
STAND_INS := target/libraries/stand-in
TOOLS := tools/node_modules/.package-lock.json
ESLINT := tools/node_modules/.bin/eslint
# Not by way of .bin, where ohos-typescript has a tsc too.
TSC := node tools/node_modules/typescript/bin/tsc
PRODUCT ?= openharmony
SECONDS ?= 300
GOALS ?= play test
SETUPS := $(addprefix setup-,play app test check bench dist memcheck fresh)
SHADERC := target/shaderc/libshaderc_combined.a
export SHADERC_LIB_DIR := $(abspath $(dir $(SHADERC)))

# By way of the environment, so that no character of a file's name means anything to make or the shell.
override FILE := $(value FILE)
export FILE DEVICE PROFILE

.PHONY: play app app-shots app-bench stand-in build test check fresh dist bench pictures fuzz soak memcheck lint cross hap shaders $(SETUPS)
# The parts of test, check and lint, which CI runs side by side.
.PHONY: prepare built-tests check-host check-device lint-host lint-device c-libraries
.NOTPARALLEL:

play: build
	@scripts/play "$$FILE"

# --workspace and --examples make cargo choose the features that the tests have, so that no crate is built twice.
build: setup-play
	cargo build --locked --release --workspace --examples --bin zeroplay --bin zeroplay-sim

# The app's pages in a browser, on a stand-in for ArkUI.
app: stand-in
	@node tools/build/arkui/main.js

app-shots: setup-test stand-in
	node tools/build/arkui/shots.js $(LAYOUTS)

app-bench: setup-test stand-in
	node tools/build/arkui/bench.js

stand-in: setup-app $(SHADERC) $(TOOLS)
	cargo build --locked --release --workspace --lib --examples
	$(TSC) -p tools/tsconfig.arkui.json
	$(TSC) -p tools/tsconfig.browser.json

test: built-tests
	scripts/run-tests

built-tests: setup-test stand-in
	cargo build --locked --release --workspace --lib --tests
	$(TSC) -p tools/tsconfig.models.json
	$(TSC) -p tools/tsconfig.embedding.json

check: check-host check-device

check-device: lint-device cross
	scripts/check-arm-decoding
	scripts/check-arm-subtitles

check-host: lint-host
ifneq ($(wildcard /etc/debian_version),)
	$(MAKE) dist
	scripts/check-package
else
	@echo 'This is not a Debian system, so the package was neither built nor checked.'
endif

# Makes GOALS in a new minimal Debian 12, with the packages in FIRST installed beforehand.
# AGAIN=1 uses the last run's system once more.
fresh: setup-fresh
	FIRST='$(FIRST)' AGAIN='$(AGAIN)' scripts/fresh $(GOALS)

dist: setup-dist build
	scripts/dist

lint: lint-host lint-device

# With --release, the host's clippy has the tests' build scripts and macros, which take a minute to build again.
lint-host: setup-check $(SHADERC) $(TOOLS)
	$(ESLINT) --config tools/eslint.config.mjs --max-warnings 0 .
	for config in tools/tsconfig*.json; do $(TSC) -p $$config --noEmit || exit; done
	cargo fmt --all --check
	shellcheck scripts/* .ci/run
	cc -fsyntax-only -Wall -Wextra -Werror tools/*.c
	cargo clippy --locked --release --workspace --all-targets -- -D warnings

# The imports come first, since they need not wait for the C libraries.
# On x86_64, the host's clippy sees nearly all that the emulator's would.
lint-device: setup-check
	scripts/check-import-targets
	scripts/cross-cargo clippy --locked -p zeroplay-napi -- -D warnings
	for target in $(filter-out x86_64-%,$(DEVICE_TARGETS)); do \
		CROSS_TARGET=$$target scripts/cross-cargo clippy --locked $(DEVICE_CRATES) --features ffmpeg --all-targets -- -D warnings || exit; \
	done

bench: setup-bench
	cargo build --locked --release -p zeroplay-cli -p zeroplay-bench
	target/release/bench $(BENCH)

pictures: setup-bench build
	scripts/effect-pictures

fuzz: setup-test
	scripts/fuzz $(SECONDS)

# The runs that the tests make in small, at full length. With an arena for each thread, glibc keeps so much
# freed memory that a leak could not be told from it.
soak: setup-test $(SHADERC)
	MALLOC_ARENA_MAX=1 ZEROPLAY_SOAK=full cargo test --locked --release --workspace --test endurance -- --nocapture

memcheck: setup-memcheck build
	scripts/memcheck

# Links the device's library and builds its FFmpeg and libass without the SDK, to check what they import.
cross: setup-check
	for target in $(DEVICE_TARGETS); do \
		CROSS_TARGET=$$target scripts/cross-cargo build --locked -p zeroplay-napi --features ffmpeg \
			--config "target.$$target.linker='scripts/stub-linker'" || exit; \
		cp $(STAND_INS)/$$target/ffmpeg/lib/*.so $(STAND_INS)/$$target/libass/lib/*.so target/$$target/debug || exit; \
	done

c-libraries: setup-check
	for target in $(DEVICE_TARGETS); do scripts/cross-libraries $$target || exit; done

hap:
	@command -v node >/dev/null || { echo 'Install Node.js 18 or later. DevEco has one in its tools folder.' >&2; exit 3; }
	@node tools/build-hap.mjs $(PRODUCT)

# What goals that run side by side must find done.
prepare: setup-test setup-check $(SHADERC) $(TOOLS)

# A goal that needs $(TOOLS) or $(SHADERC) lists its own set-up before them.
$(TOOLS): tools/package-lock.json
	npm ci --prefix tools --no-audit --no-fund

# After a change to shaders/.
shaders: setup-test $(SHADERC)
	cargo run --locked --release -p zeroplay-spirv

$(SHADERC):
	scripts/merge-shaderc $@

$(SETUPS): setup-%:
	@scripts/setup $*
