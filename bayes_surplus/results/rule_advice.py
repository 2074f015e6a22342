"""The result of a rule that needs no model."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from bayes_surplus.plumbing.accessors import Plottable
from bayes_surplus.plumbing.text import amount, clauses, compared, listing, number, ratio, recorded_catch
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
        limit = ""
        if self.factors["b"] < 1:
            limit = " The index is below its trigger, so the limit on change does not apply."
        elif self.catch != self.unconstrained:
            limit = f" Without the limit on change it would be {self._amount(self.unconstrained)}."
        change = compared(self.catch, self.factors["previous_advice"])
        return f"The {self.rule} rule advises {self._catch_and_span}, {change} the previous advice.{limit}"

    @property
    def _catch_and_span(self) -> str:
        return f"{self._amount(self.catch)} {'for one year' if self.years == 1 else 'a year for two years'}"

    @property
    def _catches(self) -> pd.Series:
        """By year. The index may have years that the catch lacks."""
        return self.series["catch"].dropna()

    def _headline(self) -> str:
        """The advice beside the last catch."""
        year, last = self._catches.index[-1], self._catches.iloc[-1]
        caught = f"{recorded_catch(last)} {self.unit}".strip()
        return (
            f"The advised catch is {self._catch_and_span}, {compared(self.catch, last)} "
            f"the {caught} caught in {year}."
        )

    def _rule_in_words(self) -> str:
        factors = self.factors
        previous = amount(factors["previous_advice"], self.unit, 6)
        if self.rule == "chr":
            start = "the last index value"
            multipliers = [f"a target catch per unit of index ({number(factors['target_rate'], 4)})"]
        else:
            start = f"the previous advice of {previous}"
            multipliers = [f"the recent trend in the index ({ratio(factors['r'])})"]
        if "f" in factors:
            multipliers.append(f"the mean length over its reference ({ratio(factors['f'])})")
        if factors["b"] < 1:
            multipliers.append(f"a cut for an index below its trigger ({ratio(factors['b'])})")
        multipliers.append(f"a factor for precaution ({ratio(factors['m'])})")
        said = f"The rule multiplies {start} by {listing(multipliers)}."
        if self.catch != self.unconstrained:
            change = self.catch / factors["previous_advice"] - 1
            said += (
                f" That would give {self._amount(self.unconstrained)}, but the rule allows no "
                f"{'rise' if change > 0 else 'cut'} of more than {abs(change):.0%} from the previous advice."
            )
        return said

    def _signs(self) -> str:
        """What the rule's data say of the stock, where there is no model."""
        factors = self.factors
        said = [f"The last index value is {'below' if factors['b'] < 1 else 'at or above'} its trigger"]
        if "mean_length" in factors and "reference_length" in factors:
            is_small = factors["mean_length"] < factors["reference_length"]
            said.append(f"the mean length is {'below' if is_small else 'at or above'} its reference")
        return f"{clauses(said)}."

    def _amount(self, catch: float) -> str:
        return amount(catch, self.unit, 4)

    def _cells(self) -> pd.DataFrame:
        table = self.table
        return pd.DataFrame({"Value": [number(value, 4) for value in table["value"]]}, list(table["meaning"]))

    def _view(self) -> View:
        title = f"{self.rule} rule: {self.stock}" if self.stock else f"{self.rule} rule"
        return View(title, self.caveats, [self.sentence(), self.suitability], {"": self._cells()})
