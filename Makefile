# `make play [FILE=video]`, `make build` and `make test` each install what they need first.

DEVICE_CRATES := $(addprefix -p zeroplay-,core import render ohos)
SHADERC := target/shaderc/libshaderc_combined.a
export SHADERC_LIB_DIR := $(abspath $(dir $(SHADERC)))

# By way of the environment, so that no character of a file's name means anything to make or the shell.
override FILE := $(value FILE)
export FILE

.PHONY: play build test lint shaders setup-play setup-test
.NOTPARALLEL:

play: build
	@scripts/play "$$FILE"

build: setup-play
	cargo build --locked --release

test: lint
	cargo test --locked --release --workspace --no-fail-fast

lint: setup-test $(SHADERC)
	cargo fmt --all --check
	shellcheck scripts/* .ci/run
	cargo clippy --locked --workspace --all-targets -- -D warnings
	scripts/cross-cargo clippy --locked $(DEVICE_CRATES) --all-targets -- -D warnings

# After a change to shaders/.
shaders: setup-test $(SHADERC)
	cargo run --locked --release -p zeroplay-spirv

$(SHADERC): | setup-test
	scripts/merge-shaderc $@

setup-play setup-test: setup-%:
	@scripts/setup $*
