#!/bin/sh
# Tests input, methods, plots and partners on the newest R for which conda-forge has the partners.
# Usage: test-current.sh FOLDER. Delete the folder to get the versions that have come out since it was made.
set -eu
# conda-forge has no projpred and no mlmRev, so the tests that need those are skipped.
packages="base bayesplot bayestestr bit64 callr caret coda collapse data.table emmeans future generics glmnet haven insight
          lme4 loo marginaleffects mass matrix mgcv mice modeldata nlme parsnip posterior readr readxl rstantools survival
          testthat tibble withr"
tests="input|columns|files|formulas|method|plot|partner|survival|kfold|imputations|control|multinomial|ordinal"

if ! command -v micromamba >/dev/null; then
    cat >&2 <<MESSAGE
make test-current needs micromamba on the PATH, to install R and its packages from conda-forge.
  See https://mamba.readthedocs.io/en/latest/installation/micromamba-installation.html
  No other target needs it.
MESSAGE
    exit 1
fi

if [ "$(cat "$1/packages" 2>/dev/null)" != "$packages" ]; then
    rm -rf "$1"
    mkdir -p "$1/library"
    # shellcheck disable=SC2046,SC2086
    micromamba create --quiet --yes --prefix "$1/env" --override-channels --channel conda-forge $(printf 'r-%s ' $packages)
    echo "$packages" > "$1/packages"
fi

# Packages that were built for another R must stay out of sight. Cargo's folder can be shared with that R: extendr's
# build follows R_INCLUDE_DIR, so the binding is compiled again, and the core and its crates are not.
unset R_HOME
export R_LIBS="$1/library" R_LIBS_USER="$1/library" R_LIBS_SITE="$1/library"
micromamba run --prefix "$1/env" R CMD INSTALL --preclean --clean --no-docs --library="$1/library" .
micromamba run --prefix "$1/env" Rscript -e 'writeLines(R.version.string)'
micromamba run --prefix "$1/env" Rscript tools/run-tests.R "$tests"
