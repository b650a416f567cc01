#!/bin/sh
# Installs the R and the R packages that a task lacks, on Debian or Ubuntu. Elsewhere it says what is missing.
# Usage: setup.sh build|test|check|document|qemu
set -eu
build="coda"
test="$build bayesplot bayestestR bit64 callr caret collapse data.table emmeans future generics glmnet haven insight lme4
      loo MASS Matrix mgcv mice mlmRev modeldata nlme posterior projpred readr readxl rstantools survival testthat
      tibble withr"
case $1 in
    build) packages=$build; commands="" ;;
    test) packages=$test; commands="" ;;
    check) packages="$test knitr lintr pls remotes rmarkdown"; commands="pandoc qpdf checkbashisms" ;;
    qemu) packages="$build Matrix survival"; commands="qemu-x86_64" ;;
    document) packages="$test roxygen2"; commands="" ;;
esac

missing_packages() {
    # shellcheck disable=SC2086
    Rscript -e 'cat(Filter(function(name) !nzchar(system.file(package = name)), commandArgs(TRUE)))' $packages
}

wanted=""
if command -v Rscript >/dev/null; then
    missing=$(missing_packages)
else
    missing=$packages
    wanted="r-base-dev libopenblas0-pthread"
fi
for name in $missing; do wanted="$wanted r-cran-$(echo "$name" | tr '[:upper:]' '[:lower:]')"; done
for name in $commands; do
    command -v "$name" >/dev/null || wanted="$wanted $(echo "$name" | sed 's/checkbashisms/devscripts/; s/qemu-x86_64/qemu-user/')"
done
[ -n "$wanted" ] || exit 0

if ! command -v apt-get >/dev/null; then
    echo "Please install R 4.2 or newer, these R packages and programs, and try again:" $missing $commands >&2
    exit 1
fi
echo "Installing:$wanted"
as_root=""
[ "$(id -u)" = 0 ] || as_root=sudo
$as_root apt-get update -qq
# shellcheck disable=SC2086
$as_root env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends $wanted >/dev/null
