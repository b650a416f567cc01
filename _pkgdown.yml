template:
  bootstrap: 5

reference:
  - title: Start here
    contents: [balasso-package, balasso]
  - title: Shrink the coefficients
    desc: Priors that pull every coefficient towards zero.
    contents: [blasso, bhorseshoe, bnormal_gamma, bridge, benet, bfused, blasso_path]
  - title: Search over models
    desc: Posterior probabilities of terms and models.
    contents: [bgmcmc, rjlasso, rsmcmc]
  - title: Set the response, the prior and the run
    contents:
      [balasso-arguments, balasso-families, balasso-random, balasso-imputations, balasso-knowledge,
       balasso-multinomial, ordinal, student_t,
       gamma_prior, beta_binomial, mcmc_control]
  - title: Read and check a fit
    contents: [summary.balasso_fit, plot.balasso_fit, lm-methods, random-methods, draws, hyperparameters, resume,
               interrupted_fit]
  - title: Select variables
    contents: [sparse_coef, model_probs, credible_sets]
  - title: Predict and compare models
    contents: [predict.balasso_fit, survival-methods, kfold.balasso_fit, partners]
  - title: Report effects with other packages
    contents: [tidiers, balasso-emmeans, balasso-marginaleffects, balasso-insight, balasso-bayesplot, balasso-projpred]
  - title: Fit within tidymodels or caret
    contents: [balasso-parsnip, caret_model]
  - title: Large data and time series
    contents: [gram_stats, connectivity, connectivity-methods]
  - title: Data
    contents: [prostate, bodyfat, diabetes, ozone, fmri]

articles:
  - title: Guides
    navbar: ~
    contents: [balasso, outcomes, clustered, correlated, switching]
  - title: The papers' analyses
    navbar: The papers' analyses
    contents: [prostate, bodyfat, diabetes, model-search]
