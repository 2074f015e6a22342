"""Scenarios side by side, with every resolved prior that differs between them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import pandas as pd

from bayes_surplus.errors import InputError
from bayes_surplus.plumbing.accessors import Plottable
from bayes_surplus.plumbing.text import listing
from bayes_surplus.results.display import View
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.result import Result

ABSENT = "–"


@dataclass(frozen=True, eq=False, repr=False)
class Comparison(Plottable):
    """Results by scenario name. Make one with `compare`."""

    results: Mapping[str, Result]

    @property
    def fits(self) -> dict[str, Fit]:
        """The results of the biomass methods."""
        return {name: result for name, result in self.results.items() if isinstance(result, Fit)}

    @property
    def table(self) -> pd.DataFrame:
        """The management tables as text, one column per scenario."""
        columns = [result.management_table() for result in self.results.values()]
        return pd.concat(columns, axis=1).fillna(ABSENT)

    @property
    def prior_differences(self) -> pd.DataFrame:
        """Each resolved prior that is not the same in all scenarios that have it, with its origin."""
        used = {r.label: {each.name: each for each in r.priors} for r in self.results.values()}
        rows = {}
        for name in dict.fromkeys(name for priors in used.values() for name in priors):
            if len({self._setting(result, name) for result in self.results.values()} - {None}) > 1:
                rows[name] = {
                    label: f"{priors[name].prior} [{priors[name].provenance}]" if name in priors else ABSENT
                    for label, priors in used.items()
                }
        return pd.DataFrame.from_dict(rows, orient="index", columns=list(used)).rename_axis("prior")

    @property
    def caveats(self) -> list[str]:
        """Each scenario's caveats once, naming the scenarios where one does not hold for all."""
        holders: dict[str, list[str]] = {}
        for name, result in self.results.items():
            for caveat in result.caveats:
                holders.setdefault(caveat, []).append(name)
        return [
            caveat if len(names) == len(self.results) > 1 else f"{listing(names)}: {caveat}"
            for caveat, names in holders.items()
        ]

    def summary(self) -> pd.DataFrame:
        """Estimate and 95% interval by scenario and quantity."""
        tables = {name: result.summary() for name, result in self.results.items()}
        table = pd.concat(tables, names=["scenario", "quantity"])
        if failed := [name for name, result in self.results.items() if not result.converged]:
            table.columns.name = f"NOT CONVERGED: {listing(failed)}"
        return table

    def _setting(self, result: Result, name: str) -> object:
        """A result's prior `name`. Lacking it counts as a setting only beside a like method that has it."""
        for each in result.priors:
            if each.name == name:
                return each.prior
        alike = (other for other in self.results.values() if _family(other) == _family(result))
        return ABSENT if any(each.name == name for other in alike for each in other.priors) else None

    def _grouped_differences(self) -> pd.DataFrame:
        """`prior_differences` with one row per distinct prior, which suits a narrow page."""
        rows = [
            (name, ", ".join(cells.index[cells == text]), text)
            for name, cells in self.prior_differences.iterrows()
            for text in cells[cells != ABSENT].unique()
        ]
        return pd.DataFrame(rows, columns=["prior", "scenarios", "as used"]).set_index(["prior", "scenarios"])

    def _view(self) -> View:
        tables = {"Estimates with 95% intervals": self.table}
        if len(differences := self._grouped_differences()):
            tables["Priors that differ between scenarios"] = differences
        stocks = dict.fromkeys(result.data.name for result in self.results.values() if result.data.name)
        return View(listing(stocks) or "Comparison", self.caveats, [], tables)

    def __repr__(self) -> str:
        return self._view().text()

    def _repr_html_(self) -> str:
        return self._view().html()


def _family(result: Result) -> str:
    return "state space" if result.convergence and isinstance(result, Fit) else result.method


def compare(results: Mapping[str, Result]) -> Comparison:
    """Put results side by side, as in ``compare({"CMSY": screen, "M1": m1})``."""
    if not (
        isinstance(results, Mapping) and results and all(isinstance(r, Result) for r in results.values())
    ):
        raise InputError('compare takes fits by name. Write compare({"M1": m1, "M2": m2}).')
    return Comparison({str(name): replace(result, name=str(name)) for name, result in results.items()})
