#!/bin/sh
# Installs the package as users do, from nothing, and fits a model outside the checkout each time: from the release
# tarball with Cargo offline and its cache empty, and from this repository's last commit with remotes.
# Usage: try-installs.sh TARBALL
set -eu
tarball=$(realpath "$1")
repository="file://$(pwd)"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
unset CARGO_TARGET_DIR R_LIBS
mkdir cargo tarball git

fit_from() {
    Rscript -e "library(balasso, lib.loc = '$1')" \
        -e 'X <- matrix(rnorm(1000), 100); fit <- balasso(X, 3 * X[, 2] + rnorm(100))' \
        -e 'print(fit); stopifnot("X2" %in% selected(fit))'
}

CARGO_HOME="$scratch/cargo" CARGO_NET_OFFLINE=true \
    Rscript -e "install.packages('$tarball', lib = 'tarball', repos = NULL, type = 'source')"
fit_from tarball
Rscript -e "remotes::install_git('$repository', lib = 'git', dependencies = FALSE, git = 'external', force = TRUE)"
fit_from git
echo "Both installs work."
