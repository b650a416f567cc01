# Needs the R package gclus (Debian: r-cran-gclus).
source("data-raw/helpers.R")
ozone <- package_data("ozone", "gclus")
rownames(ozone) <- NULL
save(ozone, file = "data/ozone.rda", compress = "xz")
