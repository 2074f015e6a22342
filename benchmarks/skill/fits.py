"""Fits of the assessed stocks. What each answered is kept on disk, so a run can be stopped and taken up again."""

import hashlib
import json
import os
import time
from contextlib import nullcontext
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

import bayes_surplus as bs
from bayes_surplus.learnt import numbers
from bayes_surplus.methods.running import quietly
from benchmarks.measure import ROOT
from benchmarks.skill.scores import LEVELS
from benchmarks.skill.stocks import FORECAST_YEARS, SETTINGS, Assessed, every_stock, folds

STORE = Path(os.environ.get("BAYES_SURPLUS_SKILL", ROOT / "results" / "skill"))
CATCH_ONLY = ("cmsy", "ocom", "sra")
# Enough for the quantiles of a score that is averaged over hundreds of stocks.
SHORT = {"chains": 2, "draws": 300, "tune": 100, "retries": 0}


@dataclass(frozen=True)
class Run:
    """One method on every stock. Where it has `learnt` priors, they are cross-validated by species."""

    method: str
    setting: str
    learnt: bool = False
    short: bool = False
    drift: bool = False

    @property
    def name(self) -> str:
        marks = {"learnt": self.learnt, "drift": self.drift, "short": self.short}
        return "-".join([self.method, self.setting, *(mark for mark, applies in marks.items() if applies)])

    @property
    def stocks(self) -> list[Assessed]:
        return [each for each in every_stock() if each.is_in(self.setting)]

    def keys(self, stock: Assessed) -> dict[str, Any]:
        keys: dict[str, Any] = {"r": bs.Resilience(stock.resilience), **(SHORT if self.short else {})}
        keys |= {"productivity_drift": True} if self.drift else {}
        if self.method == "empirical":
            return keys | {"group": stock.group}
        return keys | ({"final_depletion": "learnt"} if self.learnt else {})

    def numbers_file(self, stock: Assessed) -> Path:
        return fold_file(folds()[stock.name])

    def key(self, stock: Assessed) -> str:
        """It changes with the learnt numbers, so that no answer outlives them."""
        learnt = self.numbers_file(stock).read_bytes() if self.learnt else b""
        return f"{stock.name} {hashlib.sha256(learnt).hexdigest()[:8]}"

    def kept(self) -> dict[str, dict[str, Any]]:
        """The answers so far, by the stock's name."""
        path = STORE / f"{self.name}.jsonl"
        lines = path.read_text().splitlines() if path.exists() else []
        by_key = {each["key"]: each for each in map(json.loads, lines)}
        return {
            each.name: by_key[key] for each in self.stocks if by_key and (key := self.key(each)) in by_key
        }

    def complete(self, afresh: bool = False) -> None:
        STORE.mkdir(parents=True, exist_ok=True)
        if afresh:
            (STORE / f"{self.name}.jsonl").unlink(missing_ok=True)
        done = self.kept()
        for stock in self.stocks:
            if stock.name not in done:
                line = json.dumps({"key": self.key(stock), **self._answer(stock)})
                with (STORE / f"{self.name}.jsonl").open("a") as file:
                    file.write(line + "\n")

    def _answer(self, stock: Assessed) -> dict[str, Any]:
        shown = stock.shown(self.setting)
        with (
            numbers.using(numbers.read(self.numbers_file(stock))) if self.learnt else nullcontext(),
            quietly(),
        ):
            start = time.process_time()
            try:
                fit = getattr(bs, self.method)(shown, **self.keys(stock))
            except (bs.InputError, bs.FitError) as error:
                return {"failure": str(error)}
        return {"seconds": time.process_time() - start, "converged": fit.converged, **answer(fit)}


def fold_file(fold: int) -> Path:
    return STORE / f"fold-{fold}.toml"


def answer(fit: bs.Fit) -> dict[str, Any]:
    """The quantiles of each logarithm, the advice by ICES's rule, and the chance that the stock is overfished."""
    draws = {name: fit.draws(name) for name in ("B_Bmsy", "F_Fmsy", "MSY")}
    draws["change"] = fit.draws("B_K") / fit.draws("B_K", fit.stock.years[-1 - FORECAST_YEARS])
    quantiles = {name: np.quantile(values, LEVELS) for name, values in draws.items()}
    if fit.method == "cmsy":
        # The limits that CMSY prints for MSY are not its draws'.
        quantiles["MSY"][[0, -1]] = fit.summary().loc["MSY", ["lower", "upper"]]
    logs = {name: np.log(np.maximum(values, 1e-300)).round(4).tolist() for name, values in quantiles.items()}
    advice = bs.catch_advice(fit, current_catch=1).catch
    return {**logs, "advice": advice, "p_overfished": float(np.mean(draws["B_Bmsy"] < 1))}


# A run with the default chains also shows how often a method converges, and how long it takes.
DEFAULT = Run("state_space", "recent")
EMPIRICAL = {each: Run("empirical", each, learnt=True, short=each != "real") for each in SETTINGS}
FORECAST = Run("empirical", "forecast", learnt=True, short=True)

RUNS = [
    *EMPIRICAL.values(),
    FORECAST,
    Run("empirical", "absolute", learnt=True, short=True),
    *(Run("state_space", setting, short=True) for setting in (*SETTINGS, "forecast")),
    Run("state_space", "forecast", short=True, drift=True),
    *(
        Run(method, setting, short=True)
        for method in ("bsm", "jabba")
        for setting in ("real", "catch", "recent")
    ),
    *(Run(method, "catch") for method in CATCH_ONLY),
    Run("cmsy", "catch", learnt=True),
]
