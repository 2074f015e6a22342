"""The data that would narrow a fit: those that it lacks, and that its method can use."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from bayes_surplus.inputs.stock import Stock
from bayes_surplus.plumbing.text import listing
from bayes_surplus.priors import Fixed, LogNormal, ResolvedPrior

_KINDS_OF_BIOMASS = {"relative", "absolute", "B_K", "B_Bmsy"}
# An index starts late if it misses this share of the catch history, and ends early if it misses these years.
_LATE_SHARE, _STALE_YEARS = 0.25, 2

# cmsy, ocom and sra fit nothing but the catch. Their status is set by the range that they are given.
WITHOUT_A_LIKELIHOOD = "Independent evidence for its prior on final depletion would help most."


def what_would_help(
    stock: Stock, fitted: pd.DataFrame, settings: Mapping[str, Any], priors: Sequence[ResolvedPrior]
) -> str:
    """A sentence for a state-space fit, or nothing. `fitted` has the series and year of each value fitted."""
    if fitted.empty:
        if stock.index_names:
            return "It leaves out every index value that it was given."
        return "An abundance index would help most."
    kinds = {name: _kind(name, stock, settings) for name in fitted["series"].unique()}
    of_biomass = fitted[fitted["series"].map(kinds).isin(_KINDS_OF_BIOMASS)]
    wanted = _missing_years(stock, of_biomass["year"]) if len(of_biomass) else ["an abundance index"]
    if not any(kind == "absolute" or _has_a_scale(name, kind, priors) for name, kind in kinds.items()):
        wanted.append("a survey of absolute biomass")
    if not wanted:
        return ""
    sentence = f"{listing(wanted, 'or')} could narrow the answer."
    return sentence[0].upper() + sentence[1:]


def _kind(name: str, stock: Stock, settings: Mapping[str, Any]) -> str:
    own = settings.get("indices", {}).get(name, {})
    return own.get("kind", stock.index_kinds.get(name, "relative"))


def _has_a_scale(name: str, kind: str, priors: Sequence[ResolvedPrior]) -> bool:
    """Whether the analyst gave a relative index's catchability, which makes it a survey of absolute biomass."""
    for each in priors:
        sharers = each.name.removeprefix("catchability[").removesuffix("]").split(" + ")
        if kind == "relative" and each.name.startswith("catchability[") and name in sharers:
            return each.origin == "given" and isinstance(each.prior, Fixed | LogNormal)
    return False


def _missing_years(stock: Stock, fitted_years: pd.Series) -> list[str]:
    """Values that the analyst has, and chose to leave out, are not asked for."""
    held_years = stock.index.dropna(how="all").index.union(pd.Index(fitted_years.unique()))
    first, last = held_years.min(), held_years.max()
    spans = []
    if first - stock.years[0] > _LATE_SHARE * len(stock.years):
        spans.append(f"before {first}")
    if stock.years[-1] - last >= _STALE_YEARS:
        spans.append(f"after {last}")
    return [f"index values from {listing(spans)}"] if spans else []
