"""The Bayesian state-space surplus production model: its priors, its PyMC form, and its sampler."""
