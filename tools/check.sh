#!/bin/sh
# Builds the package with its vignettes and runs R CMD check, which must find no error or warning.
# Usage: check.sh FOLDER [TARBALL]. With a tarball, as from `make dist`, it checks that one.
set -eu
root=$(pwd)
rm -rf "$1"
mkdir -p "$1"
cd "$1"
[ $# -gt 1 ] || R CMD build "$root"

# The check asks CRAN about orphans and cycles among the dependencies, and stops if it has no network. An empty local
# index stands in for CRAN, so those two questions go unasked.
mkdir -p index/src/contrib index/web/packages
: > index/src/contrib/PACKAGES
Rscript -e 'saveRDS(cbind(Package = character(), Maintainer = character()), "index/web/packages/packages.rds")'
export R_CRAN_WEB="file://$PWD/index" R_PROFILE_USER="$PWD/index/profile"
echo "options(repos = c(CRAN = '$R_CRAN_WEB'))" > "$R_PROFILE_USER"

# The first two need a network too, and the peers in Suggests are optional.
_R_CHECK_CRAN_INCOMING_REMOTE_=false _R_CHECK_SYSTEM_CLOCK_=false _R_CHECK_FORCE_SUGGESTS_=false \
    R CMD check --as-cran --no-manual "${2:-$(ls balasso_*.tar.gz)}"
if grep -E '^Status:.*(ERROR|WARNING)' balasso.Rcheck/00check.log; then exit 1; fi
