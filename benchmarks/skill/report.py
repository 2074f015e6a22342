"""The benchmark's verdict, and what it writes: the package's track record, and the manual's tables and figure."""

import re

import pandas as pd

from bayes_surplus.results import track_record
from benchmarks.measure import ROOT, Row
from benchmarks.peers import Peers
from benchmarks.skill import tables
from benchmarks.skill.fits import DEFAULT, EMPIRICAL, RUNS, Run
from benchmarks.skill.learning import learn_folds
from benchmarks.skill.stocks import SETTINGS
from benchmarks.skill.tables import QUANTITIES, scored

PAGE = ROOT / "docs" / "skill.md"
_CRPS_TARGETS = {"catch": 1.0, "recent": 0.85, "whole": 0.75}


def run(peers: Peers) -> list[Row]:
    learn_folds()
    for each in RUNS:
        each.complete()
    publish()
    return verdict()


def _empirical(setting: str) -> Run:
    return next(
        each for each in RUNS if (each.method, each.scheme, each.setting) == ("empirical", "species", setting)
    )


def _within(measure: str, share: float, low: int, high: int) -> Row:
    return Row(measure, f"{share:.1%}", f"{low}–{high}%", bool(low <= 100 * share <= high))


def _at_most(measure: str, value: float, most: float) -> Row:
    return Row(measure, f"{value:.3f}", f"At most {most:g}", bool(value <= most))


def verdict() -> list[Row]:
    """`empirical`, cross-validated by species, beside its targets."""
    rows = []
    for setting, words in SETTINGS.items():
        table = scored(_empirical(setting))
        for name in ("B_Bmsy", "F_Fmsy", "MSY"):
            rows.append(
                _within(f"{words}: 95% interval, {QUANTITIES[name]}", table[f"{name} 0.95"].mean(), 92, 98)
            )
            rows.append(
                _within(f"{words}: 50% interval, {QUANTITIES[name]}", table[f"{name} 0.5"].mean(), 43, 57)
            )
        rows.append(
            _at_most(f"{words}: CRPS over the constant's", tables.crps_ratio(table), _CRPS_TARGETS[setting])
        )
        rows.append(_within(f"{words}: converged", table["converged"].mean(), 99, 100))
    recent, default = scored(EMPIRICAL["recent"]), scored(DEFAULT)
    return [
        *rows,
        _at_most(f"{SETTINGS['recent']}: Brier score", recent["brier"].mean(), 0.2),
        _within("Forecast: 95% interval", scored(_empirical("forecast"))["change 0.95"].mean(), 90, 98),
        _at_most(
            "Median time over state_space's", recent["seconds"].median() / default["seconds"].median(), 2
        ),
    ]


def publish() -> None:
    defaults = [
        each
        for each in RUNS
        if each.setting in SETTINGS
        and not each.drift
        and each.scheme == ("species" if each.method == "empirical" else "")
    ]
    record = [
        (each.method, each.setting, len(table := scored(each)), int(table["B_Bmsy 0.95"].sum()))
        for each in defaults
    ]
    pd.DataFrame(record, columns=["method", "data", "stocks", "held"]).to_csv(track_record.FILE, index=False)
    drawn = (each for each in defaults if each.method in ("empirical", "state_space", "bsm", "cmsy"))
    tables.reliability_diagram(drawn).savefig(PAGE.with_name("reliability.png"), dpi=90)

    def given(setting: str) -> list[Run]:
        return [each for each in RUNS if each.setting == setting]

    blocks = {
        name: tables.status_table([*given(name), Run(tables.CONSTANT, name)]) for name in (*SETTINGS, "real")
    }
    blocks["forecast"] = tables.forecast_table(given("forecast"))
    blocks["breakdown"] = tables.breakdown(map(_empirical, SETTINGS))
    page = PAGE.read_text(encoding="utf-8")
    for name, block in blocks.items():
        page = re.sub(rf"(<!-- {name} -->\n\n)(\|.*\n)*", rf"\g<1>{block}\n", page)
    PAGE.write_text(page, encoding="utf-8")
