"""The surplus production model, with each equation written once.

Read it in this order: `equations` (the stock), `densities` (the distributions), `terms` (what joins them) and
`assembly` (which terms a given `spec` has). The sampler, `pymc_model` and `forward` all work from those.
Each optional part of the model is one module in `pieces`, and `piece` says what such a module can do.
"""
