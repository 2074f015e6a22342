"""The record of a model that was saved in format 2, which has fields of its own in place of a list of pieces.

A record is nested ``[kind, content]`` pairs; see `saved`.
"""

from typing import Any

Written = list[Any]


def migrated(spec: Written, catch_years: list[int]) -> Written:
    """The same model as today's format writes it."""
    kind, fields = spec[0], dict(spec[1])
    if "pieces" in fields:
        return spec
    pieces = []
    if prior := fields.pop("process_autocorrelation"):
        pieces.append(_piece("Autocorrelation", {"process_autocorrelation": prior}))
    if shares := fields.pop("season_shares"):
        pieces.append(_piece("Seasons", {}, shares=shares, rates_over_mean=False))
    if productivity := fields.pop("productivity"):
        pieces.append(_productivity(productivity[1], catch_years))
    if prior := fields.pop("fishing_pressure"):
        pieces.append(_piece("FishingPressure", {"fishing_pressure": prior}))
    if gaps := fields.pop("gaps"):
        priors = {"bmsy_gap": gaps[1]["bmsy"], "msy_gap": gaps[1]["msy"]}
        learnt = gaps[1]["before"]
        psi_is_own = "initial_depletion" not in learnt[1]
        pieces.append(_piece("ModelError", priors, learnt=learnt, psi_is_own=psi_is_own))
    return [kind, {**fields, "pieces": ["tuple", pieces]}]


def _productivity(own: dict[str, Any], catch_years: list[int]) -> Written:
    priors = {f"productivity_ratio[{year}]": own["ratio"] for year in own["changes"][1]}
    if own["drift"]:
        priors["productivity_drift"] = own["drift"]
    if own["effect"]:
        priors["covariate_effect"] = own["effect"]
    years = ["tuple", catch_years]
    return _piece(
        "Productivity", priors, catch_years=years, changes=own["changes"], covariate=own["covariate"]
    )


def _piece(kind: str, priors: dict[str, Written], **fields: Any) -> Written:
    return [kind, {"priors": ["mapping", priors], **fields}]
