# Time an installed JABBA, with its default MCMC settings, on one reference case.
# Usage: Rscript jabba_peer.R CASE DATA_FOLDER OUTPUT_FOLDER
suppressMessages(library(JABBA))
given <- commandArgs(trailingOnly = TRUE)
table <- function(name) read.csv(file.path(given[2], paste0(name, ".csv")))
public <- function(stock) list(catch = table(paste0("public/", stock, "_catch")),
                               cpue = table(paste0("public/", stock, "_cpue")))

settings <- switch(given[1],
  swordfish = c(public("swordfish"), list(
    se = table("public/swordfish_se"), model.type = "Pella", BmsyK = 0.4, r.prior = c(0.42, 0.37),
    K.prior = c(250000, 1), psi.prior = c(1, 0.25), fixed.obsE = 0.2, add.catch.CV = FALSE,
    proc.dev.all = FALSE, P_bound = c(0.02, 1.1))),
  bigeye = c(public("bigeye"), list(
    model.type = "Fox", r.prior = c(0.2, 0.5), psi.prior = c(1, 0.2), fixed.obsE = 0.1, catch.cv = 0.1,
    igamma = c(0.001, 0.001))),
  albacore = c(public("albacore"), list(
    model.type = "Schaefer", r.prior = c(0.25, 0.5), K.prior = c(200, 0.5), psi.prior = c(1, 0.1),
    fixed.obsE = 0.05, add.catch.CV = FALSE)),
  kawakawa_2021_jabba = {
    catch <- table("published/kawakawa_2021_catch")
    list(catch = catch, cpue = merge(catch["year"], table("published/kawakawa_illustrative_index"), all.x = TRUE),
         model.type = "Schaefer", r.dist = "range", r.prior = c(0.6, 1.5), K.prior = c(334000, 0.6),
         psi.prior = c(0.7, 0.15), b.prior = c(0.4, 0.25, 2021, "bk"), fixed.obsE = 0.1, sigma.est = FALSE,
         add.catch.CV = FALSE)
  })

# JABBA shuffles the draws that it returns, so the ordered chains and the sampling time are noted
# as its call to JAGS begins and ends.
now <- function() proc.time()[["elapsed"]]
noted <- new.env()
trace("jags", where = asNamespace("R2jags"), print = FALSE,
      tracer = function() noted$start <- now(),
      exit = function() { noted$end <- now(); noted$chains <- returnValue()$BUGSoutput$sims.array })
fit <- fit_jabba(do.call(build_jabba, c(settings, verbose = FALSE)), verbose = FALSE)
seconds <- now()

wanted <- grep("^(r|K|MSY|sigma2|tau2|psi|q|P|BtoBmsy|HtoHmsy)(\\[|$)", dimnames(noted$chains)[[3]])
write.csv(apply(noted$chains[, , wanted], 3, c), file.path(given[3], "draws.csv"), row.names = FALSE)
writeLines(sprintf('{"seconds": %f, "sampling_seconds": %f, "chains": %d}',
                   seconds, noted$end - noted$start, dim(noted$chains)[2]), file.path(given[3], "run.json"))
