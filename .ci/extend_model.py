"""Add an observation and a parameter to the model, as a user's ``extend`` does, with this installation's PyMC."""

import sys

import numpy as np
import pymc as pm

import bayes_surplus as bs


def add_survey(model):
    bias = pm.Normal("bias", 0, 0.01)
    pm.Normal("survey", model["B_K"][-1] + bias, 0.01, observed=0.45)


catch, index = sys.argv[1:]
fit = bs.state_space(bs.read_stock(catch, index=index), r=bs.Range(0.2, 0.8), extend=add_survey, draws=500)
np.testing.assert_allclose(fit.summary().loc["B_K", "estimate"], 0.45, atol=0.02)
assert "bias" in fit.posterior
