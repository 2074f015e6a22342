"""What the fields of CMSY's ID file mean, as the keys of `cmsy`, `bsm` and `empirical`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from bayes_surplus.errors import InputError, located, nearest
from bayes_surplus.inputs.cmsy_files import IdRow, StockRows, read_cmsy_catch, read_cmsy_ids
from bayes_surplus.inputs.stock import Stock
from bayes_surplus.keys.validation import validate_keys
from bayes_surplus.learnt.features import GROUPS
from bayes_surplus.learnt.priors import typical_shape
from bayes_surplus.methods.cmsy_priors import check_year
from bayes_surplus.plumbing.files import PathLike
from bayes_surplus.priors import AUTO, InverseGamma, Prior, Range, Resilience
from bayes_surplus.settings.catch_only import CmsyKeys

CMSY, BSM, EMPIRICAL = "CMSY", "BSM", "Empirical"
WHOLE_STOCK = "all"

_FEWEST_ABUNDANCES = 2
# The original program allows more process error beside absolute biomass than beside CPUE.
_BIOMASS_PROCESS_SD = InverseGamma(2, 0.01)
_BTYPES = ("CPUE", "biomass", "None")
_TRUE = {"t", "true", "1", "y", "yes", "vrai", "wahr", "verdadero"}
_FALSE = {"f", "false", "0", "n", "no", "faux", "falsch", "falso"}


@dataclass
class BatchStock:
    """One stock of a batch, ready to fit.

    Attributes
    ----------
    cmsy, bsm, empirical
        Each method's keys; None where it does not run.
    failures
        Why a scenario that should run cannot, by its name; under `WHOLE_STOCK` if none can.
    notes
        What in the ID file had no effect, and why.
    """

    name: str
    species: str = ""
    region: str = ""
    stock: Stock | None = None
    cmsy: dict[str, Any] | None = None
    bsm: dict[str, Any] | None = None
    empirical: dict[str, Any] | None = None
    force_cmsy: bool = False
    failures: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)


def read_batch(catch_path: PathLike, id_path: PathLike, empirical: bool = False) -> dict[str, BatchStock]:
    """Every stock of the ID file, in its order. A fault in one stock's rows is kept as its failure."""
    catches, ids = read_cmsy_catch(catch_path), read_cmsy_ids(id_path)
    if not ids.keys() & catches.keys():
        raise InputError(
            f"{id_path}: none of its stocks is in {catch_path}. Give two files whose Stock columns match."
        )
    return {name: _interpret(row, catches, empirical) for name, row in ids.items()}


def _interpret(row: IdRow, catches: Mapping[str, StockRows], empirical: bool) -> BatchStock:
    fields = _Fields(row)
    entry = BatchStock(row.name, fields.text("ScientificName"), fields.text("Region"), notes=fields.notes)
    try:
        if row.fault:
            raise InputError(row.fault)
        if row.name not in catches:
            close = nearest(row.name, catches)
            cure = close if close.startswith("Did") else "Add its catch, or remove this row."
            raise InputError(f"{row.place}: the catch file has no rows for {row.name}. {cure}")
        with located(row.place):
            years = fields.year("StartYear"), fields.year("EndYear")
        entry.stock = catches[row.name].to_stock(*years, index=False)
        with located(row.place):
            entry.force_cmsy = fields.flag("force.cmsy")
            entry.cmsy = _priors(fields, entry.stock)
    except InputError as error:
        entry.failures[WHOLE_STOCK] = str(error)
        return entry
    try:
        with located(row.place):
            btype = fields.btype()
        if btype != "None":
            entry.stock = catches[row.name].to_stock(*years)
            with located(row.place):
                own = _abundance_keys(fields, entry.stock, btype)
            entry.bsm = None if own is None else {**entry.cmsy, **own}
    except InputError as error:
        entry.failures[BSM] = str(error)
    if empirical and BSM in entry.failures:
        entry.failures[EMPIRICAL] = entry.failures[BSM]
    elif empirical:
        entry.empirical = _empirical_keys(fields, entry.bsm or entry.cmsy)
    return entry


def _empirical_keys(fields: "_Fields", others: Mapping[str, Any]) -> dict[str, Any]:
    """What the file says of the stock, without the rules and habits of the original program."""
    keys = {k: v for k, v in others.items() if k not in ("process_sd", "catchability_years") and v != AUTO}
    if isinstance(r := keys["r"], Range):
        # The file's r is Schaefer's, which is twice Fmsy.
        factor = typical_shape() / 2
        keys["r"] = Range(factor * r.low, factor * r.high)
    group = fields.text("Group").lower()
    return {**keys, "group": group if group in GROUPS else "other"}


def _priors(fields: "_Fields", stock: Stock) -> dict[str, Any]:
    """The priors that both methods share. Those left out take CMSY's default rules."""
    priors: dict[str, Prior | None] = {
        "r": fields.range("r.low", "r.hi") or fields.resilience(),
        "initial_depletion": fields.range("stb.low", "stb.hi"),
        "intermediate_depletion": _intermediate(fields, stock),
        "final_depletion": fields.range("endb.low", "endb.hi"),
    }
    return dict(validate_keys(CmsyKeys, {key: prior for key, prior in priors.items() if prior}))


def _intermediate(fields: "_Fields", stock: Stock) -> Prior:
    ends, year = fields.range("intb.low", "intb.hi"), fields.year("int.yr")
    if ends is None:
        if year is not None:
            fields.notes.append(f"int.yr ({year}) is not used, because intb.low and intb.hi are not given.")
        return AUTO
    if year is None:
        raise InputError("int.yr: intb.low and intb.hi have no year. Give it, or set both to NA.")
    check_year(stock, "int.yr", year)
    return Range(ends.low, ends.high, year=year)


def _abundance_keys(fields: "_Fields", stock: Stock, btype: str) -> dict[str, Any] | None:
    """BSM's own keys; None where there is too little abundance data to run it."""
    if (count := int(stock.index.count().sum())) < _FEWEST_ABUNDANCES:
        fields.notes.append(
            f"BSM is not run: btype is {btype}, but bt has {'one value' if count else 'no value'} in these years."
        )
        return None
    window, creep = fields.both("q.start", "q.end"), fields.number("e.creep")
    if btype == "biomass":
        if window or creep:
            fields.notes.append("q.start, q.end and e.creep are not used, because btype is biomass.")
        return {"indices": {stock.index_names[0]: {"kind": "absolute"}}, "process_sd": _BIOMASS_PROCESS_SD}
    keys: dict[str, Any] = {"effort_creep": creep} if creep else {}
    if window:
        seen = stock.index.dropna().index
        if not any(window[0] <= year <= window[1] for year in seen):
            raise InputError(
                f"q.start and q.end: bt has no value from {window[0]:g} to {window[1]:g}. "
                f"Give years within {seen[0]} to {seen[-1]}, or NA."
            )
        keys["catchability_years"] = [
            int(max(window[0], stock.years[0])),
            int(min(window[1], stock.years[-1])),
        ]
    return keys


class _Fields:
    """One row's fields by type. A column that the file lacks reads as NA."""

    def __init__(self, row: IdRow) -> None:
        self.fields = row.fields
        self.notes: list[str] = []

    def text(self, name: str) -> str:
        value = self.fields.get(name.lower())
        return f"{value:g}" if isinstance(value, float) else (value or "").strip()

    def number(self, name: str) -> float | None:
        value = self.fields.get(name.lower())
        if isinstance(value, str):
            raise InputError(f'{name}: "{value}" is not a number. Give a number, or NA.')
        return value

    def year(self, name: str) -> int | None:
        value = self.number(name)
        if value is not None and not value.is_integer():
            raise InputError(f"{name}: {value:g} is not a year. Give a whole number, or NA.")
        return None if value is None else int(value)

    def flag(self, name: str) -> bool:
        word = self.text(name).lower()
        if word and word not in _TRUE | _FALSE:
            raise InputError(f'{name}: "{self.text(name)}" is neither true nor false. Give T or F.')
        return word in _TRUE

    def both(self, first: str, second: str) -> tuple[float, float] | None:
        """Two fields that count only together, as in the original program."""
        low, high = self.number(first), self.number(second)
        if low is not None and high is not None:
            return low, high
        if low is not None or high is not None:
            given, absent = (first, second) if high is None else (second, first)
            self.notes.append(f"{given} is not used, because {absent} is not given. The default applies.")
        return None

    def range(self, low: str, high: str) -> Range | None:
        ends = self.both(low, high)
        with located(f"{low} and {high}"):
            return Range(*ends) if ends else None

    def resilience(self) -> Resilience:
        if not (level := self.text("Resilience")):
            raise InputError("Resilience: there is no prior on r. Give Resilience, or r.low and r.hi.")
        with located("Resilience"):
            return Resilience(level)

    def btype(self) -> str:
        word = self.text("btype") or "None"
        for known in _BTYPES:
            if word.lower() == known.lower():
                return known
        raise InputError(f'btype: "{word}" is not known. {nearest(word, _BTYPES)}')
