"""The results of the length methods in words: status sentences, and the rows of the management table."""

import math
from collections.abc import Callable

from bayes_surplus.plumbing.text import listing, number, percent, ratio
from bayes_surplus.results.parts import SprAnalysis
from bayes_surplus.results.result import Result
from bayes_surplus.results.verdict import judged

LABELS = {
    "Linf": "L∞",
    "phi_prime": "φ′",
    "M_k": "M/k",
    "E": "Exploitation rate F/Z",
    "F_M": "F/M",
    "F_Fmax": "F/Fmax",
    "F_F0.1": "F/F0.1",
    "F_F0.5": "F/F0.5",
    "dome_sd": "Dome sd",
}
_LENGTHS = ("Linf", "Lc50", "Lc75", "SL50", "SL95", "dome_sd")


def heading(fit: Result, quantity: str) -> str:
    unit = f" ({fit.data.unit})" if quantity in _LENGTHS and fit.data.unit else ""
    return LABELS.get(quantity, quantity) + unit


def length_label(fit: Result) -> str:
    return f"Length ({fit.data.unit})" if fit.data.unit else "Length"


def with_interval(fit: Result, quantity: str, year: int | None = None) -> str:
    """An estimate, and its interval where it has one."""
    estimate, lower, upper = fit._estimates[quantity if year is None else f"{quantity}[{year}]"]
    style: Callable[[float], str] = number if quantity in (*_LENGTHS, "Rn") else ratio
    if math.isnan(lower) or lower == upper:
        return style(estimate)
    if math.isnan(upper):
        return f"{style(estimate)} ({style(lower)} or more)"
    return f"{style(estimate)} ({style(lower)}{' to ' if lower < 0 else '–'}{style(upper)})"


def _latest_year(analysis: SprAnalysis) -> tuple[int, bool]:
    """The last year that the lengths determine, or else the last of all; and whether they determine it."""
    determined = analysis.years["determined"].to_series()
    year = determined.index[determined][-1] if determined.any() else determined.index[-1]
    return int(year), bool(determined.any())


def _share_below_target(fit: Result, analysis: SprAnalysis, year: int) -> float:
    return float((fit.posterior["SPR"].sel(year=year) < analysis.spr_target).mean())


def spr_status(fit: Result, analysis: SprAnalysis) -> str:
    (year, determined), target = _latest_year(analysis), analysis.spr_target
    if not determined:
        return "The lengths do not determine SPR in any year."
    estimates = f"SPR is estimated at {with_interval(fit, 'SPR', year)}, and F/M at {with_interval(fit, 'F_M', year)}."
    if analysis.bootstrap:
        share = _share_below_target(fit, analysis, year)
        claim = judged(share, f"SPR was below the target of {ratio(target)} in {year}")
        sentences = [f"It is {claim} (as it was in {percent(share)} of the bootstrap fits).", estimates]
    else:
        side = "below" if fit._estimates[f"SPR[{year}]"][0] < target else "at or above"
        sentences = [
            f"In {year} {estimates}",
            f"That estimate is {side} the target of {ratio(target)}; without a bootstrap, how surely is not known.",
        ]
    if later := [each for each in analysis.years["year"].values if each > year]:
        sentences.append(f"The lengths do not determine {listing(later)}.")
    return " ".join(sentences)


def spr_rows(fit: Result, analysis: SprAnalysis) -> dict[str, str]:
    year, determined = _latest_year(analysis)
    rows = {
        f"{heading(fit, name)} in {year}": with_interval(fit, name, year) if determined else "not determined"
        for name in ("SPR", "F_M", "SL50", "SL95")
    }
    if determined and analysis.bootstrap:
        rows[f"P(SPR < {ratio(analysis.spr_target)}) in {year}"] = percent(
            _share_below_target(fit, analysis, year)
        )
    return rows


def growth_status(fit: Result) -> str:
    value, unit = {name: each[0] for name, each in fit._estimates.items()}, f" {fit.data.unit}".rstrip()
    growth = f"L∞ is {with_interval(fit, 'Linf')}{unit} and k is {with_interval(fit, 'k')} per year."
    if math.isnan(value["Z"]):
        return f"{growth} The catch curve gives no Z."
    mortality = f"Z is {ratio(value['Z'])} and M is {ratio(value['M'])}"
    if value["F"] <= 0:
        return f"{growth} {mortality}, which leaves no estimate of F."
    points = [
        f"{name} is {ratio(value[name])}" for name in ("F0.5", "F0.1", "Fmax") if math.isfinite(value[name])
    ]
    sentences = [growth, f"{mortality}, so F is estimated at {with_interval(fit, 'F')}."]
    if points:
        sentences.append(f"For comparison, {listing(points)}.")
    relative = fit.posterior["F_F0.1"].dropna("draw")
    if points and relative.size > 1:
        share = float((relative > 1).mean())
        claim = judged(share, "F is above F0.1")
        sentences.insert(0, f"It is {claim} (as it is in {percent(share)} of the bootstrap fits).")
    return " ".join(sentences)


def growth_rows(fit: Result) -> dict[str, str]:
    names = ("Linf", "k", "Rn", "M", "Z", "F", "E", "Lc50", "F_F0.1", "F_Fmax")
    return {heading(fit, name): with_interval(fit, name) for name in names}
