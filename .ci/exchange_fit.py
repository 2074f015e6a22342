"""Open a fit that another installation saved, use it with this one's ArviZ and PyMC, and save it again."""

import sys

import arviz
import numpy as np
import pandas as pd

import bayes_surplus as bs

fit = bs.load(sys.argv[1])
written = pd.read_csv("results/summary.csv", index_col=["scenario", "quantity"]).loc[fit.name]
np.testing.assert_allclose(fit.summary(), written)
assert float(arviz.rhat(fit.idata)["K"]) <= fit.convergence.rhat_max + 1e-9
assert np.isfinite(fit.model.compile_logp(mode="FAST_COMPILE")(fit.model.initial_point()))
fit.save(sys.argv[2])
