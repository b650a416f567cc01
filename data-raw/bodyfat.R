source("data-raw/helpers.R")
bodyfat <- read.csv(wheel_files("faraway==0.0.6", "faraway/datasets/fat/fat.csv.bz2"))
bodyfat <- bodyfat[setdiff(names(bodyfat), c("adipos", "free"))]
names(bodyfat)[names(bodyfat) == "abdom"] <- "abdomen"
save(bodyfat, file = "data/bodyfat.rda", compress = "xz")
