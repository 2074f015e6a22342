"""What the results of a review share: they print as a `View`, with the caveats of their fits."""

import threading
from collections.abc import Callable, Hashable, Mapping, Sequence
from functools import wraps
from typing import Any, TypeVar, cast
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd

from bayes_surplus.errors import FitError, InputError
from bayes_surplus.plumbing.side_by_side import Turns
from bayes_surplus.results.display import Shown as Shown
from bayes_surplus.results.fit import Fit

Function = TypeVar("Function", bound=Callable[..., Any])

# What some thread is working out just now, by its owner's identity and its key.
_under_way: WeakValueDictionary[Hashable, Turns] = WeakValueDictionary()
_under_way_lock = threading.Lock()


def biomass_fit(fit: object, function: str) -> Fit:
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

    The checklist, the report and the tables then share their refits, which go when the owner does. Of threads
    that ask at once, one does the work. A refusal or a failed fit is kept too, and raised again.
    """

    @wraps(function)
    def recall(owner: object, *arguments: Hashable) -> object:
        kept = vars(owner).setdefault("_remembered", {})
        failed = vars(owner).setdefault("_remembered_failures", {})
        key = (function.__qualname__, *arguments)
        if key in kept:
            return kept[key]
        with _under_way_lock:
            turns = _under_way.setdefault((id(owner), key), Turns())
        with turns.take(1):
            if key in failed:
                kind, message = failed[key]
                raise kind(message)
            if key not in kept:
                try:
                    kept[key] = function(owner, *arguments)
                except (InputError, FitError) as error:
                    failed[key] = (type(error), str(error))
                    raise
        return kept[key]

    return cast(Function, recall)


def recalled(function: Callable[..., Any], owner: object) -> list[Any]:
    """All that a `remembered` function has returned so far for `owner`, whatever its other arguments."""
    kept = vars(owner).get("_remembered", {})
    return [value for key, value in list(kept.items()) if key[0] == function.__qualname__]


def stacked(tables: Mapping[Any, pd.DataFrame], keys: Sequence[str] = ("scenario",)) -> pd.DataFrame:
    """One tidy table, with the keys and the tables' row labels as its first columns."""
    return pd.concat(tables, names=list(keys)).rename_axis(columns=None).reset_index()


def ordered_index(**levels: Any) -> pd.MultiIndex:
    """Every combination of the labels, in their given order, which pandas then looks up without a warning."""
    codes = np.indices([len(labels) for labels in levels.values()]).reshape(len(levels), -1)
    return pd.MultiIndex([list(labels) for labels in levels.values()], list(codes), names=list(levels))
