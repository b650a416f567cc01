#!/bin/sh
# Builds the package with its vignettes and runs R CMD check, which must find no error or warning.
# Usage: check.sh FOLDER [TARBALL]. With a tarball, as from `make dist`, it checks that one.
set -eu
root=$(pwd)
rm -rf "$1"
mkdir -p "$1"
cd "$1"
[ $# -gt 1 ] || R CMD build "$root"
# The first two need a network, and the peers in Suggests are optional.
_R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false _R_CHECK_FORCE_SUGGESTS_=false \
    R CMD check --as-cran --no-manual "${2:-$(ls balasso_*.tar.gz)}"
if grep -E '^Status:.*(ERROR|WARNING)' balasso.Rcheck/00check.log; then exit 1; fi
