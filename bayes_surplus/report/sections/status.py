"""The warnings, each scenario's status, and the management table."""

from collections.abc import Iterator, Mapping
from functools import partial

import pandas as pd

from bayes_surplus.plots import kobe
from bayes_surplus.plumbing.text import listing, percent, ratio
from bayes_surplus.report.document import Block, Caveat, Figure, Paragraph, Table
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.comparison import Comparison
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.result import Result
from bayes_surplus.results.wording import LABELS

KOBE_KEY = (
    "Green: neither overfished nor subject to overfishing. Yellow: overfished. "
    "Orange: subject to overfishing. Red: both."
)

_SCENARIOS_PER_TABLE = 5
# The quadrants' colours, pale enough to read text on.
_TINTS = {"green": "#A7DDCB", "yellow": "#FAF5B9", "orange": "#F9D594", "red": "#ECAF9D"}


def alarms(assessment: Assessment) -> Iterator[Block]:
    """For the first page: failed scenarios, those that have not converged, and the notes and doubts on the data."""
    for name, reason in assessment.failures.items():
        yield Caveat(f"{name} FAILED, and has no result: {reason}")
    caveats = [caveat for caveat in assessment.comparison.caveats if caveat not in _warnings(assessment)]
    if assessment.note and not any(assessment.note in caveat for caveat in caveats):
        caveats.append(assessment.note)
    yield from map(Caveat, sorted(caveats, key=lambda caveat: "NOT CONVERGED" not in caveat))
    if count := len(_warnings(assessment)):
        yield Caveat(f"The next section has {count} more warning{'s' * (count > 1)} about the fits.")


def _warnings(assessment: Assessment) -> list[str]:
    own = tuple(text for result in assessment.values() for text in result.warnings)
    return [caveat for caveat in assessment.comparison.caveats if caveat.endswith(own)]


def statements(assessment: Assessment) -> Iterator[Block]:
    """The fits' warnings, and each scenario's status beside its method's track record. Nothing is said twice."""
    yield from map(Caveat, _warnings(assessment))
    fits, said = assessment.comparison.fits.values(), dict[str, str]()
    for fit in fits if len(fits) > 1 else ():
        record = fit.track_record()
        same = f"Its track record is that of {said[record]}." if record and record in said else record
        said.setdefault(record, fit.label)
        yield Paragraph(f"{fit.status()} {same}".strip(), lead=f"{fit.label}.")


def kobe_figure(assessment: Assessment) -> Iterator[Block]:
    fits = list(assessment.comparison.fits.values())
    if len(fits) > 1:
        caption = (
            f"Stock status by scenario: the median and the region that holds 80% of the draws. {KOBE_KEY}"
        )
        yield Figure("kobe", caption, partial(kobe.kobe_overlay, fits))
    for fit in fits:
        caption = (
            f"Kobe plot of {fit.label}: the median in each year, and the regions that hold 50, 80 and 95% of "
            f"the draws for {fit.stock.years[-1]}. {KOBE_KEY}"
        )
        yield Figure(f"kobe_{fit.name}", caption, partial(kobe.kobe, fit), file_only=len(fits) > 1)


def management_tables(assessment: Assessment) -> Iterator[Block]:
    """One column for each scenario. Those that report other quantities get a table of their own."""
    alike: dict[tuple[str, ...], dict[str, Result]] = {}
    for name, result in assessment.items():
        kind = ("biomass",) if isinstance(result, Fit) else (result.method,)
        alike.setdefault(kind, {})[name] = result
    for results in alike.values():
        names = list(results)
        for start in range(0, len(names), _SCENARIOS_PER_TABLE):
            yield _management_table({name: results[name] for name in names[start:][:_SCENARIOS_PER_TABLE]})


def _management_table(results: Mapping[str, Result]) -> Table:
    caption = "Estimates with 95% intervals."
    if any(isinstance(result, Fit) for result in results.values()):
        caption += " F is the harvest rate, catch over biomass. P is the probability of a Kobe quadrant."
    if screens := [name for name, result in results.items() if result.method == "cmsy"]:
        caption += f" In {listing(screens)}, r, K and MSY are the most probable values and their limits."
    return Table(caption, Comparison(results).table.rename_axis("quantity"))


def agreement(fits: list[Fit]) -> str:
    """Whether the scenarios that converged place the stock in the same quadrant."""
    sound = [fit for fit in fits if fit.converged]
    if len(sound) < 2:
        return "Too few scenarios converged for them to be compared."
    by_quadrant: dict[str, list[str]] = {}
    for fit in sound:
        by_quadrant.setdefault(str(fit.kobe().idxmax()), []).append(fit.label)
    who = "The scenarios" if len(sound) == len(fits) else "The scenarios that converged"
    if len(by_quadrant) == 1:
        return f"{who} agree on the most probable Kobe quadrant: {next(iter(by_quadrant))}."
    split = "; ".join(f"{quadrant} in {listing(names)}" for quadrant, names in by_quadrant.items())
    return f"{who} disagree on the most probable Kobe quadrant: {split}."


def status_table(fits: list[Fit]) -> Table:
    rows, shades = {}, []
    for fit in fits:
        summary, shares = fit.summary(), fit.kobe()
        rows[fit.label] = {
            "Method": fit.method,
            "Year": fit.stock.years[-1],
            **{
                LABELS[name]: "{} ({}–{})".format(*map(ratio, summary.loc[name]))
                for name in ("B_Bmsy", "F_Fmsy")
            },
            **{str(name).capitalize(): percent(share) for name, share in shares.items()},
            "Held": "–" if (held := fit._share_held) is None else percent(held),
        }
        shades.append([""] * 4 + [_TINTS[q] if q == shares.idxmax() else "" for q in shares.index] + [""])
    cells = pd.DataFrame.from_dict(rows, orient="index").rename_axis("scenario")
    caption = (
        "Status in the last catch year with 95% intervals, and the probability of each Kobe quadrant. "
        '"Held" is how often the method\'s interval of B/Bmsy held on assessed stocks, with its default priors.'
    )
    return Table(caption, cells, pd.DataFrame(shades))
