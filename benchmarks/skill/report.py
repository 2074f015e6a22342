"""The benchmark's verdict, and what it writes: the package's track record, and the manual's tables and figure."""

import re

import pandas as pd

from bayes_surplus.results import track_record
from benchmarks.measure import ROOT, Row
from benchmarks.peers import Peers
from benchmarks.skill import tables
from benchmarks.skill.fits import EMPIRICAL, FORECAST, RUNS, Run
from benchmarks.skill.learning import learn_folds
from benchmarks.skill.stocks import SETTINGS
from benchmarks.skill.tables import QUANTITIES, scored

PAGE = ROOT / "docs" / "skill.md"
_CRPS_TARGETS = {"real": 0.60, "catch": 0.94, "recent": 0.82, "whole": 0.74}
_SPAN_TARGETS = {"B_Bmsy": 11, "F_Fmsy": 25, "MSY": 8}


def run(peers: Peers) -> list[Row]:
    learn_folds()
    for each in RUNS:
        each.complete()
    publish()
    return verdict()


def _within(measure: str, share: float, low: int, high: int) -> Row:
    return Row(measure, f"{share:.1%}", f"{low}–{high}%", bool(low <= 100 * share <= high))


def _at_most(measure: str, value: float, most: float) -> Row:
    return Row(measure, f"{value:.3f}", f"At most {most:g}", bool(value <= most))


def verdict() -> list[Row]:
    """`empirical`, cross-validated by species, beside its targets."""
    rows = []
    for setting, words in SETTINGS.items():
        table = scored(EMPIRICAL[setting])
        ends = (90, 100) if setting == "real" else (92, 98)
        for name in tables.STATUS:
            rows.append(
                _within(f"{words}: 95% interval, {QUANTITIES[name]}", table[f"{name} 0.95"].mean(), *ends)
            )
            rows.append(
                _within(f"{words}: 50% interval, {QUANTITIES[name]}", table[f"{name} 0.5"].mean(), 42, 58)
            )
        rows.append(
            _at_most(f"{words}: CRPS over the constant's", tables.crps_ratio(table), _CRPS_TARGETS[setting])
        )
        rows.append(_within(f"{words}: advice above the catch at Fmsy", table["too_high"].mean(), 30, 40))
        if not EMPIRICAL[setting].short:
            rows.append(_within(f"{words}: converged", table["converged"].mean(), 99, 100))
    real = scored(EMPIRICAL["real"])
    monitored = real[real["is_monitored"]]
    rows.append(
        _at_most("The monitored stocks alone: CRPS", tables.crps_ratio(monitored), _CRPS_TARGETS["real"])
    )
    for name, most in _SPAN_TARGETS.items():
        rows.append(
            _at_most(f"Real indices: median span, {QUANTITIES[name]}", real[f"{name} span"].median(), most)
        )
    return [*rows, _within("Forecast: 95% interval", scored(FORECAST)["change 0.95"].mean(), 92, 98)]


def publish() -> None:
    defaults = [
        each for each in RUNS if each.setting in SETTINGS and each.learnt == (each.method == "empirical")
    ]
    record = []
    for each in defaults:
        table = scored(each)
        held, advised = table["B_Bmsy 0.95"], table["too_high"].dropna()
        of_overfished = advised[table["overfished"]]
        counts = (
            len(table),
            held.sum(),
            len(advised),
            advised.sum(),
            len(of_overfished),
            of_overfished.sum(),
        )
        record.append((each.method, each.setting, *map(int, counts)))
    pd.DataFrame(record, columns=["method", "data", *track_record.Record._fields]).to_csv(
        track_record.FILE, index=False
    )
    drawn = (each for each in defaults if each.method in ("empirical", "state_space", "bsm", "cmsy"))
    tables.reliability_diagram(drawn).savefig(PAGE.with_name("reliability.png"), dpi=90)

    def given(setting: str) -> list[Run]:
        return [each for each in RUNS if each.setting == setting]

    blocks = {name: tables.status_table([*given(name), Run(tables.CONSTANT, name)]) for name in SETTINGS}
    blocks["forecast"] = tables.forecast_table(given("forecast"))
    blocks["breakdown"] = tables.breakdown(run for setting, run in EMPIRICAL.items() if setting != "real")
    absolute = [each for each in RUNS if each.setting == "absolute"]
    blocks["spans"] = tables.span_table([*EMPIRICAL.values(), *absolute])
    blocks["faults"] = tables.faults()
    page = PAGE.read_text(encoding="utf-8")
    for name, block in blocks.items():
        page = re.sub(rf"(<!-- {name} -->\n\n)(\|.*\n)*", rf"\g<1>{block}\n", page)
    PAGE.write_text(page, encoding="utf-8")
