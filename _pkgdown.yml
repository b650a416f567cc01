template:
  bootstrap: 5

reference:
  - title: Shrinkage models
    contents: [balasso, blasso, bfused, benet, blasso_path, balasso-families]
  - title: Model search
    contents: [bgmcmc, rjlasso, rsmcmc, connectivity, connectivity-methods]
  - title: Arguments and priors
    contents: [balasso-arguments, mcmc_control, gamma_prior, beta_binomial]
  - title: Results
    contents:
      - summary.balasso_fit
      - sparse_coef
      - model_probs
      - predict.balasso_fit
      - plot.balasso_fit
      - hyperparameters
      - draws
      - lm-methods
      - partners
      - tidiers
  - title: Large problems
    contents: [gram_stats, resume]
  - title: Data
    contents: [prostate, bodyfat, diabetes, ozone, fmri]

articles:
  - title: Articles
    navbar: ~
    contents: [balasso, prostate, bodyfat, diabetes, model-search, structured]
