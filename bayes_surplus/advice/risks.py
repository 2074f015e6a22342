"""The risks under the advised catch and a few others, for the executive summary."""

import pandas as pd

from bayes_surplus.advice.conclusion import Conclusion, hockey_stick_keys
from bayes_surplus.advice.ensembles import Ensemble
from bayes_surplus.advice.matrix import strategy_matrix
from bayes_surplus.keys.validation import key_names
from bayes_surplus.plumbing.text import number, recorded_catch
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.verdict import chance
from bayes_surplus.settings.advice import DEFAULT_HORIZONS, FutureKeys

_SHARES_OF_CURRENT = {"No catch": 0.0, "80% of current": 0.8, "Current": 1.0, "120% of current": 1.2}


def risk_cells(conclusion: Conclusion) -> pd.DataFrame | None:
    """A column for each catch, in rising order. None unless a fit that has converged can project them."""
    base, options, advised = conclusion.base, conclusion.options, conclusion.advised
    if base is None or options is None or advised is None or not base.converged:
        return None
    others = {name: share * options._current_catch for name, share in _SHARES_OF_CURRENT.items()}
    catches = {"Advised": advised.catch}
    for name, catch in others.items():
        # A closure is no catch, and a cap on change often makes the advice 120% of the current catch.
        if number(catch) not in map(number, catches.values()):
            catches[name] = catch
    horizon, later = _overfished_later(conclusion, base, list(catches.values()))
    unit = options._stock.unit
    columns = {}
    for name, catch in sorted(catches.items(), key=lambda item: item[1]):
        outcome = options._outcome(catch)
        if name == "Current":
            shown = recorded_catch(catch)
        else:
            shown = number(catch, 4 if name == "Advised" and conclusion.rule else 3)
        columns[name] = {
            f"Catch ({unit})" if unit else "Catch": shown,
            f"Overfishing in {options.year}": chance(outcome["p_above_Fmsy"]) if catch > 0 else "0%",
            f"Overfished in {options.year + 1}": chance(outcome["p_below_Bmsy"]),
        }
        if horizon > options.year + 1:
            columns[name][f"Overfished in {horizon}, if that catch is kept"] = chance(later[catch])
    return pd.DataFrame(columns)


def _overfished_later(
    conclusion: Conclusion, base: Fit | Ensemble, catches: list[float]
) -> tuple[int, dict[float, float]]:
    """The last year of the strategy matrix, and by catch the chance that the stock is overfished then."""
    keys = hockey_stick_keys(conclusion.assessment)
    future = {key: value for key, value in keys.items() if key in key_names(FutureKeys)}
    horizons = conclusion.assessment.advice.get("horizons", DEFAULT_HORIZONS)
    matrix = strategy_matrix(base, catch=catches, horizons=horizons, **future)
    last = matrix.table.xs(matrix.years[-1], level="year")
    return matrix.years[-1], dict(zip(last["catch"], 1 - last["p_B_msy"], strict=True))
