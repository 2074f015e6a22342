"""Projections, the strategy matrix and ensembles."""
