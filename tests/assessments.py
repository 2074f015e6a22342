"""Assessments made of the first release's saved fits, for tests that need results but no sampling."""

from dataclasses import replace
from functools import cache

import numpy as np
from support import ROOT

import bayes_surplus as bs

FOLDER = ROOT / "tests/compatibility/0.1.0/results"


@cache
def _saved(name):
    return bs.load(FOLDER / f"{name}.nc")


def released(name, converged=True):
    """A fresh copy. The saved chains are too short to have converged, so by default they are said to have."""
    fit = _saved(name)
    if not (converged and fit.convergence):
        return replace(fit)
    sound = replace(fit.convergence, rhat_max=1.0, ess_bulk_min=1000, ess_tail_min=1000, divergences=0)
    return replace(fit, convergence=sound)


def assessment_of(*names, converged=True, **tables):
    results = {name: released(name, converged) for name in names}
    return bs.Assessment(results=results, stock="Simulated stock", **tables)


def rule_advice():
    return bs.rb_rule(_saved("BSM").stock, previous_advice=12000)


def with_status(fit, b_bmsy, f_fmsy):
    """The fit with its two ratios moved to these medians."""
    moved = {
        name: fit.posterior[name] * median / np.median(fit.draws(name))
        for name, median in (("B_Bmsy", b_bmsy), ("F_Fmsy", f_fmsy))
    }
    return replace(fit, posterior=fit.posterior.assign(moved))
