# The default horseshoe beside its peers.

workloads <- real_workloads(c("Boston", "eyedata", "gasoline", "riboflavin"))
own <- default_calls("bhorseshoe", workloads)

#' @param data A workload.
monomvn_rate <- function(data) {
  if (!has_peer("monomvn")) return(NA)
  peer_rate(function(count) {
    do.call(cbind, monomvn::bhs(data$X, data$y, count, thin = 1, RJ = FALSE, verb = 0)[c("beta", "lambda2")])
  })
}
peers <- t(sapply(workloads, function(data) c(bayesreg_rate(data, "hs"), monomvn_rate(data))))
rates <- cbind(own$size / own$cpu, peers)

c(
  markdown(data.frame(
    Data = names(workloads), `bhorseshoe()` = number(rates[, 1]), bayesreg = number(rates[, 2]),
    monomvn = number(rates[, 3]), check.names = FALSE
  )),
  attr(workloads, "note"), peer_note(c("bayesreg", "monomvn"))
)
