#!/bin/sh
# Finds a Rust compiler that is new enough, and writes a Makevars. Usage: configure.sh OUTPUT SYSTEM_LIBS [TARGET]
set -eu
needed=$(sed -n 's/^rust-version = "\(.*\)"/\1/p' src/rust/Cargo.toml | tr -d '\r')
PATH="$PATH:${CARGO_HOME:-${HOME:-}/.cargo}/bin"

fail() {
    cat >&2 <<MESSAGE
ERROR: balasso needs Rust $needed or newer, but $1.
  To install Rust, follow https://www.rust-lang.org/tools/install and start R again.
  To update it, run: rustup update stable
  The rustc that a Linux distribution ships is often too old.
MESSAGE
    exit 1
}

cargo=$(command -v cargo) || fail "cargo is not on the PATH"
version=$(rustc --version 2>/dev/null) || fail "rustc does not run"
found=$(echo "$version" | cut -d' ' -f2)
oldest=$(printf '%s\n%s\n' "$needed" "$found" | sort -t. -k1,1n -k2,2n | head -n 1)
[ "$oldest" = "$needed" ] || fail "this is $version"
if [ -n "${3:-}" ] && [ ! -d "$(rustc --print target-libdir --target "$3" | tr -d '\r')" ]; then
    printf 'ERROR: balasso needs Rust for the target %s, as this R is built for it.\n' "$3" >&2
    printf '  To add it, run: rustup target add %s\n' "$3" >&2
    exit 1
fi
echo "Using $("$cargo" --version)"
echo "Using $version"

sed -e "s|@CARGO@|$cargo|" -e "s|@SYSTEM_LIBS@|$2|" -e "s|@TARGET@|${3:-}|" src/Makevars.in > "$1"
