#!/bin/sh
# Builds the Rust library, from src/. Usage: cargo-build.sh CARGO OUTPUT [TARGET]
#
# With rust/vendor.tar.xz, as in a release tarball, it needs no network and writes only below src/.
# Set CARGO_TARGET_DIR to keep the build for next time.
set -eu
cargo=$1
output=$2
target=${3:-}
here=$(pwd)
scratch="$here/.cargo-scratch"
build=${CARGO_TARGET_DIR:-"$scratch/target"}
trap 'rm -rf "$scratch"' EXIT
mkdir -p "$scratch"
PATH="$(dirname "$cargo"):$PATH"

# The library is for the machine that R runs on, whatever the user builds other crates for.
unset CARGO_BUILD_TARGET
set -- build --lib --release --locked --jobs 2 --manifest-path rust/Cargo.toml --target-dir "$build"
[ -z "$target" ] || set -- "$@" --target "$target"
# AVX-512 is stable from Rust 1.89 on.
[ "$(rustc --version | cut -d. -f2)" -ge 89 ] || set -- "$@" --no-default-features
if [ -f rust/vendor.tar.xz ]; then
    tar -xJf rust/vendor.tar.xz -C "$scratch"
    CARGO_HOME="$scratch/home"
    export CARGO_HOME
    mkdir -p "$CARGO_HOME"
    printf '[source.crates-io]\nreplace-with = "vendored"\n[source.vendored]\ndirectory = "vendor"\n' \
        > "$CARGO_HOME/config.toml"
    set -- "$@" --offline
fi

"$cargo" "$@"
cp "$build/$target/release/libbalasso.a" "$output"
