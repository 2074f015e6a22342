# Fit an installed SPiCT to each stock in a folder, and time it.
# Usage: Rscript spict_peer.R FOLDER
# The folder holds stocks.csv (one row of settings a stock), catch.csv and index.csv. It gets spict.csv.
suppressMessages(library(spict))
folder <- commandArgs(trailingOnly = TRUE)[1]
table <- function(name) read.csv(file.path(folder, paste0(name, ".csv")))
stocks <- table("stocks"); catches <- table("catch"); indices <- table("index")

one <- function(own) {
  catch <- catches[catches$stock == own$stock, ]; index <- indices[indices$stock == own$stock, ]
  input <- list(timeC = catch$time, obsC = catch$value, dtc = catch$length, timeI = index$time, obsI = index$value,
                dteuler = 1 / own$steps, timevaryinggrowth = own$drift == 1)
  for (name in sub("_sd$", "", grep("_sd$", names(own), value = TRUE))) {
    if (!is.na(own[[name]])) input$priors[[paste0("log", name)]] <- c(log(own[[name]]), own[[paste0(name, "_sd")]], 1)
  }
  if (!is.null(input$priors$logsdb)) input$priors$logalpha <- input$priors$logbeta <- c(0, 1, 0)
  used <- system.time(fit <- try(suppressWarnings(fit.spict(input))))
  row <- data.frame(stock = own$stock, seconds = used[["user.self"]] + used[["sys.self"]], converged = FALSE)
  wanted <- c(r = "logr", K = "logK", MSY = "logMSY", B_Bmsy = "logBBmsy", F_Fmsy = "logFFmsynotS")
  if (own$drift == 1) wanted[c("r", "MSY")] <- c("logrre", "logMSYvec")
  for (name in names(wanted)) {
    ends <- tryCatch({
      values <- get.par(wanted[[name]], fit, exp = TRUE)
      last <- floor(max(catch$time)) + (name == "F_Fmsy") / 2
      values[if (nrow(values) > 1) which.min(abs(fit$inp$time - last)) else 1, 1:3]
    }, error = function(e) rep(NA, 3))
    row[paste0(name, c("_lower", "", "_upper"))] <- as.list(as.numeric(ends)[1:3])
  }
  row$converged <- !inherits(fit, "try-error") && isTRUE(fit$opt$convergence == 0)
  row
}

invisible(capture.output(rows <- lapply(split(stocks, seq_len(nrow(stocks))), one)))
write.csv(do.call(rbind, rows), file.path(folder, "spict.csv"), row.names = FALSE)
