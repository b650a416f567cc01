skip_on_cran()
skip_if_not_installed("survival")
cases <- exact_cases()
priors <- exact_priors()

for (name in setdiff(names(cases), "gaussian")) {
  test_that(paste("every prior agrees with quadrature under the likelihood", name), {
    grid <- exact_grid(cases[[name]])
    # The other paths do not depend on the likelihood, so three cases serve for them.
    wanted <- grep(if (name %in% c("separated", "student", "cox")) "" else "^[a-z]+$", names(priors), value = TRUE)
    for (prior in wanted) expect_exact(cases[[name]], grid, priors[[prior]], paste(name, prior))
  })
}

test_that("the horseshoe, ridge and normal-gamma priors agree with quadrature on every path", {
  mixtures <- mixture_priors()
  for (name in c("gaussian", "separated", "student")) {
    grid <- exact_grid(cases[[name]])
    wanted <- grep(
      switch(name, gaussian = "", separated = "auto|wide", student = "auto"), names(mixtures), value = TRUE
    )
    for (prior in wanted) expect_exact(cases[[name]], grid, mixtures[[prior]], paste(name, prior))
  }
})

test_that("the list and the jumps agree with quadrature in the Gaussian family", {
  grid <- exact_grid(cases$gaussian)
  for (name in c("rjlasso", "bgmcmc")) {
    jumping <- list(fit = function(...) priors[[name]]$fit(..., path = "jumps"), density = priors[[name]]$density)
    expect_exact(cases$gaussian, grid, jumping, name)
  }
  listed <- function(...) balasso(..., lambda = gamma_prior(0.4, 0.03), path = "jumps")
  expect_exact(cases$gaussian, grid, list(fit = listed, density = priors$adaptive$density), "list")
})
