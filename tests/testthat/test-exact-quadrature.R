skip_if_not_installed("survival")
cases <- exact_cases()
priors <- exact_priors()

for (name in names(cases)) {
  test_that(paste("every prior agrees with quadrature under the likelihood", name), {
    grid <- exact_grid(cases[[name]])
    for (prior in names(priors)) expect_exact(cases[[name]], grid, priors[[prior]], paste(name, prior))
  })
}
