"""The result of a rule that needs no model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from bayes_surplus.plumbing.accessors import Plottable
from bayes_surplus.plumbing.text import number
from bayes_surplus.results.display import Shown, View

_MEANINGS = {
    "previous_advice": "Previous advice, A",
    "last_index": "Last index",
    "r": "r: mean of the last two index values over that of the three before",
    "lc": "Length at first capture, Lc",
    "mean_length": "Last mean length at or above Lc",
    "reference_length": "Reference length",
    "f": "f: mean length over reference length",
    "target_rate": "Target rate: catch over index",
    "trigger": "Index trigger",
    "b": "b: last index over trigger, at most 1",
    "m": "m: precautionary multiplier",
    "unconstrained": "Advice before the limit on change",
    "catch": "Advice",
}


@dataclass(frozen=True, eq=False, repr=False)
class RuleAdvice(Shown, Plottable):
    """The advice of `rfb_rule`, `rb_rule` or `chr_rule`.

    Attributes
    ----------
    catch, unconstrained
        The advice, after and before the limit on change.
    factors
        Each factor, and what it was worked out from, by name.
    suitability
        Which rule suits the stock's growth, in a sentence.
    caveats
        What must stand beside the advice.
    """

    # All are JSON types, so that a folder of results can hold them.
    rule: str
    catch: float
    unconstrained: float
    factors: Mapping[str, float]
    suitability: str
    caveats: Sequence[str]
    stock: str
    unit: str
    _length_unit: str
    _index_name: str
    # Columns of equal length: year, catch, index and, with lengths, mean_length.
    _yearly: Mapping[str, Sequence[float | None]]

    @property
    def years(self) -> int:
        """For how many years the advice stands."""
        return 1 if self.rule == "chr" else 2

    @property
    def table(self) -> pd.DataFrame:
        """Each factor and then the advice, with its meaning."""
        values = {**self.factors, "unconstrained": self.unconstrained, "catch": self.catch}
        rows = {name: (values[name], meaning) for name, meaning in _MEANINGS.items() if name in values}
        table = pd.DataFrame.from_dict(rows, orient="index", columns=["value", "meaning"])
        table.attrs["caveats"] = list(self.caveats)
        return table.rename_axis("quantity")

    @property
    def series(self) -> pd.DataFrame:
        """The catch, index and mean length that the rule used, by year."""
        return pd.DataFrame(dict(self._yearly)).set_index("year").astype(float)

    def sentence(self) -> str:
        change = self.catch / self.factors["previous_advice"] - 1
        span = "for one year" if self.years == 1 else "a year for two years"
        if self.factors["b"] < 1:
            limit = " The index is below its trigger, so the limit on change does not apply."
        else:
            held = f" Without the limit on change it would be {self._amount(self.unconstrained)}."
            limit = held * (self.catch != self.unconstrained)
        return (
            f"The {self.rule} rule advises {self._amount(self.catch)} {span}, "
            f"{change:+.0%} on the previous advice.{limit}"
        )

    def _amount(self, catch: float) -> str:
        return f"{number(catch, 4)} {self.unit}".strip()

    def _cells(self) -> pd.DataFrame:
        table = self.table
        return pd.DataFrame({"Value": [number(value, 4) for value in table["value"]]}, list(table["meaning"]))

    def _view(self) -> View:
        title = f"{self.rule} rule: {self.stock}" if self.stock else f"{self.rule} rule"
        return View(title, self.caveats, [self.sentence(), self.suitability], {"": self._cells()})
