"""The shape of the production curve, and priors that were made for a curve of another shape.

Fmsy is r over the shape m. So the r of a resilience class, which is Schaefer's, would mean twice the Fmsy under
Fox's curve. What carries over from one curve to another is Fmsy, and MSY with it where K comes from the same fit.
"""

import math
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from bayes_surplus import priors
from bayes_surplus.errors import InputError
from bayes_surplus.methods.statespace.presets import DEFAULT_BMSY_K
from bayes_surplus.model import equations
from bayes_surplus.plumbing.text import number
from bayes_surplus.priors import Fixed, LogNormal, Prior, Resilience, ResolvedPrior

# Shapes that are nearer than this, in logs, are those of one curve.
_SAME_SHAPE = 0.01


class CurvePriors(NamedTuple):
    """The priors on r, K and the shape, with the correlations of log r with log K and with the log of the shape."""

    r: ResolvedPrior
    K: ResolvedPrior
    shape: ResolvedPrior
    correlation: float = 0.0
    shape_correlation: float = 0.0


def shape_prior(keys: Mapping[str, Any]) -> ResolvedPrior:
    form = keys.get("production", "schaefer")
    if form != "pella":
        for key in ("bmsy_k", "shape_log_sd"):
            if key in keys:
                raise InputError(
                    f'{key}: {form} production has a fixed shape. Set production = "pella", or remove it.'
                )
        fixed = Fixed(equations.SCHAEFER if form == "schaefer" else equations.FOX)
        return ResolvedPrior("shape", fixed, "given" if "production" in keys else "default", form)
    peak = keys.get("bmsy_k", DEFAULT_BMSY_K)
    m = equations.shape_from_bmsy_k(peak)
    shape = LogNormal(m, log_sd=keys["shape_log_sd"]) if "shape_log_sd" in keys else Fixed(m)
    return ResolvedPrior(
        "shape", shape, "given" if "bmsy_k" in keys else "default", f"pella with Bmsy/K {peak:g}"
    )


def typical_shape(shape: Prior) -> float:
    return shape.value if isinstance(shape, Fixed) else priors.to_lognormal(shape).median


def shape_meant_by(r: Prior | None) -> float | None:
    """The shape of the curve that a prior on r was made for. Plain numbers are taken to be for the fit's own."""
    if isinstance(r, Resilience):
        return equations.SCHAEFER
    if isinstance(r, LogNormal) and r.source:
        return r.source.shape
    return None


def is_for_another_curve(r: Prior | None, shape: Prior) -> bool:
    meant = shape_meant_by(r)
    if meant is None:
        return False
    # Pella and Tomlinson's curve about a shape of exactly 2 is still not Schaefer's.
    if isinstance(shape, LogNormal) and round(meant, 12) in (equations.SCHAEFER, equations.FOX):
        return True
    return abs(math.log(typical_shape(shape) / meant)) > _SAME_SHAPE


def carried(curve: CurvePriors, meant: float) -> CurvePriors:
    """The priors under which Fmsy is as it would be on a curve of the shape that they were `meant` for."""
    shape = curve.shape.prior
    own_shape = typical_shape(shape)
    shape_sd = shape.log_sd if isinstance(shape, LogNormal) else 0.0
    r = priors.to_lognormal(curve.r.prior)
    # log r is the sum of log Fmsy and the log of the shape, which are independent.
    r_sd = math.hypot(r.log_sd, shape_sd)
    on_r = _rescaled(curve.r, own_shape / meant, r_sd, own_shape, "Fmsy")
    on_k = curve.K
    if curve.correlation:
        K = priors.to_lognormal(curve.K.prior)
        factor = float(equations.bmsy_k(meant) / equations.bmsy_k(own_shape))
        on_k = _rescaled(curve.K, factor, K.log_sd, own_shape, "MSY")
    return CurvePriors(on_r, on_k, curve.shape, curve.correlation * r.log_sd / r_sd, shape_sd / r_sd)


def _rescaled(
    resolved: ResolvedPrior, factor: float, log_sd: float, shape: float, kept: str
) -> ResolvedPrior:
    prior = priors.to_lognormal(resolved.prior)
    source = prior.source and replace(prior.source, shape=shape)
    basis = f"{resolved.basis}, times {number(factor)} for the same {kept} under this curve"
    return replace(
        resolved, prior=LogNormal(prior.median * factor, log_sd=log_sd, source=source), basis=basis
    )


def uncarried_warning(curve: CurvePriors, meant: float) -> str:
    """For a method that takes a prior on r as it stands."""
    factor = meant / typical_shape(curve.shape.prior)
    whose = (
        "Schaefer's curve" if math.isclose(meant, equations.SCHAEFER) else f"a curve of shape {number(meant)}"
    )
    return (
        f"The prior on r is for {whose}. Like JABBA, this fit uses it unchanged under its own curve, where it means "
        f"an Fmsy {number(factor, 2)} times as high, and the catch advice follows that. To keep Fmsy as it was "
        f"meant, use state_space, or give r a median of {number(priors.to_lognormal(curve.r.prior).median / factor)}."
    )
