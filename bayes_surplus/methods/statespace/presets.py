"""The sets of defaults of the one state-space model."""

import math
from dataclasses import dataclass, replace
from typing import Any

from bayes_surplus.keys.validation import Rule
from bayes_surplus.methods.cmsy_priors import CMSY_RULE, DEFAULT_RESILIENCE, RECRUITMENT_LIMIT
from bayes_surplus.model import pieces
from bayes_surplus.model.spec import Limits
from bayes_surplus.priors import LOG_UNIFORM, UNIFORM, InverseGamma, Keyword, LogNormal, Typical

DEFAULT_R = LogNormal(0.2, log_sd=0.5)
DEFAULT_K_PER_CATCH = 8
DEFAULT_K_CV = 1.0
DEFAULT_INITIAL_DEPLETION = LogNormal(0.9, cv=0.25)
DEFAULT_PROCESS_SD = Typical(0.05)
DEFAULT_BMSY_K = 0.4
# A series of F, F/Fmsy, B/K or B/Bmsy is on the model's own scale, to about 10%.
AUXILIARY_SCALE = LogNormal(1.0, cv=0.1)

SAMPLER: dict[str, Any] = {"chains": 4, "draws": 1000, "tune": 100, "retries": 4}


@dataclass(frozen=True)
class Preset:
    """What a method assumes where a key is not given.

    With `catch_rules`, the priors that are not given follow from the catch and from each other, as
    in CMSY, and the dynamics use the smoothed catch. With `learnt`, they are those learnt from assessed stocks.
    With `carries_r`, a prior on the r of one curve is carried to another so that Fmsy stays the same.
    """

    catch_rules: bool
    catchability: Keyword
    catch_cv: float
    recruitment_limit: float
    limits: Limits
    index_variance: InverseGamma
    index_sd: float = 0.1
    index_sd_beside_se: float = 0.001
    learnt: bool = False
    target_accept: float = 0.9
    carries_r: bool = False


# Winker et al. 2018.
JABBA = Preset(
    catch_rules=False,
    catchability=UNIFORM,
    catch_cv=0.1,
    recruitment_limit=0.0,
    limits=Limits(
        step_floor=0.001, depletion_bounds=(0.02, 1.3), precision=1000.0, process_sd_cap=0.2, index_sd_cap=1.0
    ),
    index_variance=InverseGamma(0.001, 0.001),
)

STATE_SPACE = replace(JABBA, catchability=LOG_UNIFORM, catch_cv=0.0, carries_r=True)

# Froese et al. 2017.
BSM = Preset(
    catch_rules=True,
    catchability=LOG_UNIFORM,
    catch_cv=0.0,
    recruitment_limit=RECRUITMENT_LIMIT,
    limits=Limits(step_floor=0.01, depletion_bounds=(0.011, 0.99), precision=10_000.0, harvest_cap=0.9),
    index_variance=InverseGamma(2, 0.01),
    carries_r=True,
)

# Real stocks pass K and fall to almost nothing, so B/K has no bounds. An index's error is typically 0.2 in all.
EMPIRICAL = replace(
    STATE_SPACE,
    limits=Limits(step_floor=1e-6, depletion_bounds=(0.0, math.inf), precision=1000.0),
    index_variance=InverseGamma(2, 0.05),
    learnt=True,
)

PRESETS = {"state_space": STATE_SPACE, "jabba": JABBA, "bsm": BSM, "empirical": EMPIRICAL}


def shown_defaults(name: str) -> dict[str, object]:
    """The defaults as ``help`` shows them."""
    preset = PRESETS[name]
    shown: dict[str, object] = {
        "r": DEFAULT_R,
        "K": Rule(f"median {DEFAULT_K_PER_CATCH} × largest catch, cv {DEFAULT_K_CV:g}"),
        "MSY": "none",
        "initial_depletion": DEFAULT_INITIAL_DEPLETION,
        "intermediate_depletion": "none",
        "final_depletion": "none",
        "depletion_bounds": preset.limits.depletion_bounds,
        "production": "schaefer",
        "bmsy_k": Rule(f"{DEFAULT_BMSY_K} for pella"),
        "recruitment_limit": preset.recruitment_limit,
        "process_sd": DEFAULT_PROCESS_SD,
        "process_error_from": "start",
        "catch_cv": preset.catch_cv,
        "catchability": preset.catchability.word,
        "index_sd": Rule(f"{preset.index_sd}, or {preset.index_sd_beside_se} beside standard errors"),
        "extra_index_variance": True,
        "effort_creep": 0.0,
        **pieces.DEFAULTS,
        **SAMPLER,
        "target_accept": preset.target_accept,
    }
    if preset.catch_rules:
        shown |= dict.fromkeys(("K", "initial_depletion", "final_depletion"), CMSY_RULE)
        shown |= dict.fromkeys(("catchability", "catchability_years"), Rule("BSM's rule"))
        shown |= {"r": DEFAULT_RESILIENCE, "index_sd": Rule("0, or 0.1 with no extra variance")}
    if preset.learnt:
        names = ("MSY", "initial_depletion", "final_depletion", "bmsy_k", "shape_log_sd", "fishing_pressure")
        shown |= dict.fromkeys(
            (*names, "process_sd", "process_autocorrelation", "bmsy_gap", "msy_gap"), Rule("learnt")
        )
        shown |= {"r": DEFAULT_RESILIENCE, "K": Rule("vague"), "group": "other"}
        shown |= {"production": Rule("pella"), "depletion_bounds": "none"}
    return shown
