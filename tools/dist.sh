#!/bin/sh
# Builds a source tarball that installs without a network: the crates are vendored, and their authors credited.
# Usage: dist.sh FOLDER
set -eu
out=$1
rm -rf "$out"
mkdir -p "$out/balasso"
git ls-files -z --cached --others --exclude-standard | xargs -0 tar -cf - | tar -xf - -C "$out/balasso"
cd "$out"
cargo vendor --quiet --locked --manifest-path balasso/src/rust/Cargo.toml vendor >/dev/null
Rscript balasso/tools/credit-crates.R vendor balasso/inst/AUTHORS
XZ_OPT=-9e tar -cJf vendor.tar.xz vendor
rm -rf vendor

# R CMD build compiles the package for the vignettes. Without the archive it can reuse the usual build.
R CMD build balasso
tarball=$(ls balasso_*.tar.gz)
rm -rf balasso
tar -xzf "$tarball"
mv vendor.tar.xz balasso/src/rust/
tar --format=ustar --owner=0 --group=0 -czf "$tarball" balasso
rm -rf balasso

size=$(wc -c < "$tarball")
echo "Built $out/$tarball, $size bytes"
[ "$size" -lt 10000000 ] || { echo "That is over the limit of 10 MB." >&2; exit 1; }
