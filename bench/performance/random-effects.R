# Random effects on real data, beside lme4, coxph() and rstanarm.

exam <- normexam ~ schgend + schavg + vr + intake + standLRT + sex + type + (1 | school)
use <- use ~ age + I(age^2) + urban + livch + (urban | district)
ticks <- TICKS ~ YEAR + HEIGHT + (1 | LOCATION / BROOD)
workloads <- list(
  sleepstudy = list("sleepstudy", "lme4", "gaussian", Reaction ~ Days + (Days | Subject)),
  Exam = list("Exam", "mlmRev", "gaussian", exam),
  Contraception = list("Contraception", "mlmRev", "binomial", use),
  VerbAgg = list("VerbAgg", "lme4", "binomial", r2 ~ (Anger + Gender + btype + situ)^2 + (1 | id) + (1 | item)),
  `grouseticks, Poisson` = list("grouseticks", "lme4", "poisson", ticks),
  `grouseticks, negative binomial` = list("grouseticks", "lme4", "negbin", ticks),
  InstEval = list("InstEval", "lme4", "gaussian", y ~ service + studage + lectage + dept + (1 | s) + (1 | d)),
  rats = list("rats", "survival", "cox", survival::Surv(time, status) ~ rx + sex + (1 | litter))
)
workloads <- lapply(workloads[grep(Sys.getenv("BENCH_SETS"), names(workloads))], function(own) {
  list(frame = if (has_peer(own[[2]])) getExportedValue(own[[2]], own[[1]]), family = own[[3]], formula = own[[4]])
})
workloads <- Filter(function(own) !is.null(own$frame) && has_peer("lme4"), workloads)

#' The fit by likelihood
#' @param data A workload.
peer_fit <- function(data) {
  suppressMessages(suppressWarnings(switch(data$family,
    gaussian = lme4::lmer(data$formula, data$frame),
    negbin = with(list(glmer = lme4::glmer), lme4::glmer.nb(data$formula, data$frame)),
    cox = survival::coxph(survival::Surv(time, status) ~ rx + sex + survival::frailty.gaussian(litter), data$frame),
    lme4::glmer(data$formula, data$frame, data$family)
  )))
}

#' How far a fit with next to no penalty lies from the fit by likelihood
#' @param data A workload.
#' @param peer That fit.
agreement <- function(data, peer) {
  cox <- data$family == "cox"
  estimates <- if (cox) coef(peer) else lme4::fixef(peer)
  deviations <- if (cox) sqrt(peer$history[[1]]$theta) else unlist(lapply(lme4::VarCorr(peer), attr, "stddev"))
  factors <- if (cox) "litter" else names(lme4::VarCorr(peer))
  # Exam's `type` follows from `schgend`, so lme4 drops it. Without a penalty nothing would tell them apart.
  formula <- if ("type" %in% all.vars(data$formula)) update(data$formula, . ~ . - type) else data$formula
  fit <- timed(blasso(formula, data$frame, family = data$family, lambda = 1e-6, seed = 1, cores = 1))$value
  draws <- as.matrix(fit)
  own <- unlist(lapply(factors, function(name) grep(paste0("^sd\\[", name, "[]:]"), colnames(draws))))
  ends <- apply(draws[, own, drop = FALSE], 2, quantile, c(0.025, 0.975))
  errors <- sqrt(diag(as.matrix(vcov(peer))))[seq_along(estimates)]
  c(
    `Largest gap, in standard errors` = number(max(abs(colMeans(draws[, names(estimates)]) - estimates) / errors), 2),
    `Deviations inside` = paste(sum(ends[1, ] < deviations & deviations < ends[2, ]), "of", length(deviations))
  )
}

#' Effective draws of the worst parameter per CPU second, from rstanarm's default call
#' @param data A workload.
stan_rate <- function(data) {
  if (!has_peer("rstanarm")) return(NA)
  run <- timed(suppressWarnings(
    rstanarm::stan_glmer(data$formula, data$frame, family = data$family, seed = 1, cores = 1, refresh = 0)
  ))
  draws <- as.array(run$value)
  worst_diagnostics(draws[, , !startsWith(dimnames(draws)[[3]], "b[")])[["ess"]] / run$cpu
}

one <- function(name) {
  data <- workloads[[name]]
  blasso(as.matrix(cars[1]), cars$dist, cores = 1) # A forked process first has to map the package's pages.
  run <- timed(balasso(data$formula, data$frame, family = data$family, seed = 1, cores = 1))
  peer <- timed(peer_fit(data))
  rate <- least_size(run$value) / run$cpu
  row <- c(
    Data = name, `balasso(), s` = paste0(number(run$cpu, 2), if (length(run$value$problems)) "\\*"),
    `By likelihood, s` = number(peer$cpu, 2), agreement(data, peer$value),
    `Rate over rstanarm's` = if (name %in% c("Exam", "Contraception")) number(rate / stan_rate(data), 2) else ""
  )
  message(toString(row))
  row
}
rows <- parallel::mclapply(names(workloads), one, mc.cores = bench_cores(), mc.preschedule = FALSE)
for (row in rows) if (inherits(row, "try-error")) stop(row)
c(markdown(rows), peer_note(c("lme4", "rstanarm")))
