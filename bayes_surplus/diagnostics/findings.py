"""What the results of a review share: they print as a `View`, with the caveats of their fits."""

from collections.abc import Callable, Mapping, Sequence
from functools import wraps
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.results.display import Shown as Shown
from bayes_surplus.results.fit import Fit

Function = TypeVar("Function", bound=Callable[..., Any])


def biomass_fit(fit: Any, function: str) -> Fit:
    """`fit`, if it is the result of a biomass method."""
    if not isinstance(fit, Fit):
        raise InputError(
            f"{function}: this is a {type(fit).__name__}. Give one fit of a biomass method, such as bsm or cmsy."
        )
    return fit


def titled(what: str, fit: Fit) -> str:
    return f"{what}: {fit.stock.name}, {fit.label}" if fit.stock.name else f"{what}: {fit.label}"


def remembered(function: Function) -> Function:
    """Keep what ``function(owner, *arguments)`` returns on `owner`, a fit or an assessment.

    The checklist, the report and the tables then share their refits, which go when the owner does.
    """

    @wraps(function)
    def recall(owner: Any, *arguments: Any) -> Any:
        kept = vars(owner).setdefault("_remembered", {})
        key = (function.__qualname__, *arguments)
        if key not in kept:
            kept[key] = function(owner, *arguments)
        return kept[key]

    return cast(Function, recall)


def stacked(tables: Mapping[Any, pd.DataFrame], keys: Sequence[str] = ("scenario",)) -> pd.DataFrame:
    """One tidy table, with the keys and the tables' row labels as its first columns."""
    return pd.concat(tables, names=list(keys)).rename_axis(columns=None).reset_index()


def ordered_index(**levels: Any) -> pd.MultiIndex:
    """Every combination of the labels, in their given order, which pandas then looks up without a warning."""
    codes = np.indices([len(labels) for labels in levels.values()]).reshape(len(levels), -1)
    return pd.MultiIndex([list(labels) for labels in levels.values()], list(codes), names=list(levels))
