"""What ``run`` prints: the table, the verdict, the advice and the warnings."""

import textwrap

import pandas as pd

from bayes_surplus.advice.conclusion import Conclusion, conclusion_of
from bayes_surplus.advice.ensembles import Ensemble, as_ensemble
from bayes_surplus.plumbing.text import estimate, number, ratio, shortened
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.display import text_table
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.verdict import chance
from bayes_surplus.results.wording import LABELS

_LONGEST_NAME = 24
_WIDTH_IN_A_FILE = 140


def printout(assessment: Assessment, width: int | None = None) -> str:
    """`width` is that of a terminal. In a file or a pipe, each sentence stays on one line."""
    conclusion = conclusion_of(assessment)
    table_width = width or _WIDTH_IN_A_FILE

    def wrapped(*lines: str) -> str:
        if width is None:
            return "\n".join(lines)
        return "\n".join(
            textwrap.fill(line, width, subsequent_indent="  ", break_on_hyphens=False) for line in lines
        )

    blocks = [wrapped(assessment.stock or "Stock assessment")]
    if conclusion.base:
        heading = f"Estimates with {100 * conclusion.interval:g}% intervals"
        blocks.append(f"{heading}\n{text_table(_biomass_table(conclusion), table_width)}")
    elif conclusion.length_fits:
        blocks.append(f"Estimates with 95% intervals\n{text_table(assessment.comparison.table, table_width)}")
    blocks += [wrapped(f"{lead} {text}") for lead, text in conclusion.paragraphs().items()]
    blocks.append(wrapped(*(f"! {warning}" for warning in conclusion.warnings), *conclusion.sums))
    return "\n\n".join(filter(None, blocks))


def _biomass_table(conclusion: Conclusion) -> pd.DataFrame:
    """A row for each ensemble and scenario. The year and the unit are in the headings where all share them."""
    sources: dict[str, Fit | Ensemble] = {**conclusion.assessment.comparison.fits, **conclusion.sources}
    stocks = {name: as_ensemble(source, "run")._stock for name, source in sources.items()}
    years, units = {stock.years[-1] for stock in stocks.values()}, {stock.unit for stock in stocks.values()}
    in_year = f" in {min(years)}" if len(years) == 1 else ""
    unit = f" ({min(units)})" if len(units) == 1 and min(units) else ""
    labels, rows = [], []
    for name, source in sources.items():
        summary, verdict = source.summary(conclusion.interval), source._verdict
        labels.append(shortened(name, _LONGEST_NAME) + ("" if source.converged else " (not converged)"))
        rows.append(
            {
                **({} if in_year else {"Year": str(verdict.year)}),
                f"MSY{unit}": estimate(summary.loc["MSY"], number),
                **{
                    LABELS[each] + in_year: estimate(summary.loc[each], ratio)
                    for each in ("B_Bmsy", "F_Fmsy")
                },
                "P(overfished)": chance(verdict.p_overfished),
                "P(overfishing)": chance(verdict.p_overfishing),
            }
        )
    return pd.DataFrame(rows, labels)
