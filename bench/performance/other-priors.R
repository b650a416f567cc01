# The default calls of the horseshoe, ridge and normal-gamma priors, and the horseshoe beside its peers.

workloads <- real_workloads()
fitters <- c("bhorseshoe", "bridge", "bnormal_gamma")
calls <- default_calls(fitters, workloads)
table <- default_table(fitters, workloads, calls)
compared <- workloads[names(workloads) %in% c("Boston", "eyedata", "gasoline", "riboflavin")]
own <- calls[calls$fitter == "bhorseshoe" & calls$data %in% names(compared), ]
monomvn_rate <- function(data) {
  if (!has_peer("monomvn")) return(NA)
  peer_rate(function(count) {
    do.call(cbind, monomvn::bhs(data$X, data$y, count, thin = 1, RJ = FALSE, verb = 0)[c("beta", "lambda2")])
  })
}
rates <- cbind(own$size / own$cpu, t(sapply(compared, function(data) c(bayesreg_rate(data, "hs"), monomvn_rate(data)))))

c(
  table, "Effective draws of the worst parameter per CPU second, under the horseshoe:", "",
  markdown(data.frame(
    Data = names(compared), `bhorseshoe()` = number(rates[, 1]), bayesreg = number(rates[, 2]),
    monomvn = number(rates[, 3]), check.names = FALSE
  )),
  attr(workloads, "note"), peer_note(c("glmnet", "bayesreg", "monomvn"))
)
