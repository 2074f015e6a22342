"""Learn the priors from all the assessed stocks, and again without each fold of the cross-validation."""

import hashlib
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

import bayes_surplus as bs
from bayes_surplus.learnt import numbers
from bayes_surplus.learnt.numbers import Numbers
from bayes_surplus.learnt.priors import empirical_priors
from bayes_surplus.methods.running import quietly
from bayes_surplus.model.densities import density_of
from benchmarks.skill import survival, tuning
from benchmarks.skill.fits import SHORT, STORE, fold_file
from benchmarks.skill.regressions import from_assessments
from benchmarks.skill.stocks import FOLDS, SCHEMES, SETTINGS, Assessed, assessed, training

# The priors that are read off the assessments, and that a fit's draws must be reweighted for.
_MEASURED = ("r", "process_sd", "process_autocorrelation")
_HEAD = """\
# The priors of `empirical`, and final_depletion = "learnt". docs/empirical.md explains them.
# `python -m benchmarks.skill learn` writes this file.
#
# They are learnt from {count} stocks of the RAM Legacy Stock Assessment Database (Ricard, Minto, Jensen and Baum
# 2012, Fish and Fisheries 13: 380-398), in the extract of Ovando and others 2021.
#
# A prior's `centre` is the log of its median, and its `spread` the log of its log sd, or of a gap's scale. For
# process_autocorrelation they are the logit of a beta's mean, and -log(a + b). Each is its `constant` plus
# each coefficient times its feature. MSY is over the largest catch, and `status` is B/Bmsy: as it
# was assessed, and as the final depletion with which each method scored best.

# The low, typical and high value of each feature. A stock's is held between the ends, and taken from the typical.
"""


def write(learnt: Numbers, count: int, path: Path) -> None:
    lines = [
        "[features]",
        *(f"{name} = {np.round(ends, 3).tolist()}" for name, ends in learnt.features.items()),
    ]
    for prior, parts in learnt.priors.items():
        lines += ["", f"[{prior}]"]
        lines += [f"{part}.{name} = {slope:.3f}" for part in parts for name, slope in parts[part].items()]
    path.write_text(_HEAD.format(count=count) + "\n".join(lines) + "\n", encoding="utf-8")


def history_of(fit: bs.Fit) -> dict[str, np.ndarray]:
    """A fit's draws with the gaps taken out, as logarithms, and the parameters in `_MEASURED` as they are."""
    bmsy_gap, msy_gap = (fit.draws(name) for name in tuning.GAPS)
    catch = fit.stock.catch.to_numpy(float)
    pressure = fit.posterior["F_Fmsy"].values.reshape(-1, len(catch)) * (msy_gap / bmsy_gap)[:, None]
    logs, shares = np.log(pressure[:, catch > 0]), catch[catch > 0] / catch.sum()
    values = {
        "shape": fit.draws("shape"),
        "initial_depletion": fit.draws("psi"),
        "final_depletion": fit.draws("B_K") * bmsy_gap,
        "B_Bmsy": fit.draws("B_Bmsy") * bmsy_gap,
        "MSY": fit.draws("MSY") / msy_gap,
        "F_Fmsy": np.maximum(pressure[:, -1], 1e-30),
    }
    return {
        **{name: np.log(draws) for name, draws in values.items()},
        "fishing_pressure": logs @ shares,
        "fishing_pressure_squared": logs**2 @ shares,
        **{name: fit.draws(name) for name in _MEASURED},
        "r": fit.draws("r") * bmsy_gap / msy_gap,
    }


def _first_fits(stock: Assessed, start: Numbers) -> dict[str, np.ndarray]:
    """`history_of` the stock's fit in each setting, kept on disk."""
    rounded = {
        prior: {part: np.round(list(each.values()), 3) for part, each in parts.items()}
        for prior, parts in start.priors.items()
    }
    path = STORE / f"start-{hashlib.sha256(repr(rounded).encode()).hexdigest()[:8]}" / f"{stock.name}.npz"
    if not path.exists():
        keys = {"r": bs.Resilience(stock.resilience), "group": stock.group, **SHORT}
        with numbers.using(start), quietly():
            found = [history_of(bs.empirical(stock.shown(setting), **keys)) for setting in SETTINGS]
            others = {method: survival.first_fit(stock, method) for method in survival.METHODS}
        path.parent.mkdir(parents=True, exist_ok=True)
        np.savez(
            part := path.with_suffix(".part.npz"),
            **{name: [each[name] for each in found] for name in found[0]},
            **others,
        )
        part.replace(path)
    return dict(np.load(path))


class Learner:
    """The draws from which it learns come from one fit of each stock, whatever it learns from."""

    def __init__(self) -> None:
        measured = from_assessments(assessed())
        self.start = replace(measured, priors={**measured.priors, **tuning.START})
        self.fitted = {each: _first_fits(each, self.start) for each in assessed()}

    def learn(self, stocks: Sequence[Assessed]) -> Numbers:
        measured = from_assessments(stocks)
        corrected = {
            f"status_in_{method}": survival.correct(
                stocks, [self.fitted[each][method] for each in stocks], method, measured
            )
            for method in survival.METHODS
        }
        tuned = tuning.tune(self.draws(stocks, measured), measured)
        return replace(tuned, priors={**tuned.priors, **corrected})

    def draws(self, stocks: Sequence[Assessed], measured: Numbers) -> tuning.Draws:
        """Those of `stocks`, weighted as if they had been fitted with `measured` and none of the tuned priors."""
        rows = [each for each in stocks for _ in SETTINGS]
        kept = {
            name: np.concatenate([self.fitted[each][name] for each in stocks])
            for name in self.fitted[stocks[0]]
            if name not in survival.METHODS
        }
        values = {name: kept[name] for name in tuning.START if name in kept}
        values["MSY"] = kept["MSY"] - np.log([[each.catch.max()] for each in rows])
        squares = {name: kept.get(f"{name}_squared", draws**2) for name, draws in values.items()}
        wanted = replace(measured, priors={**measured.priors, **tuning.START})
        change = np.concatenate(
            [self._log_prior(each, wanted) - self._log_prior(each, self.start) for each in stocks]
        )
        draws = tuning.Draws(rows, values, squares, {name: kept[name] for name in tuning.SCORED}, change)
        return replace(draws, log_weights=change - tuning.log_prior(draws, self.start))

    def _log_prior(self, stock: Assessed, learnt: Numbers) -> np.ndarray:
        with numbers.using(learnt):
            priors = empirical_priors(stock.catch, bs.Resilience(stock.resilience), stock.group)
        return sum(
            density_of(priors[name].prior).at(self.fitted[stock][name]).log_density for name in _MEASURED
        )


def learn() -> None:
    """Write the numbers that the package ships."""
    write(Learner().learn(assessed()), len(assessed()), numbers.FILE)


def learn_folds() -> None:
    """Write the numbers of each fold that has none yet."""
    missing = [
        (scheme, fold) for scheme in SCHEMES for fold in range(FOLDS) if not fold_file(scheme, fold).exists()
    ]
    if missing:
        learner = Learner()
        for scheme, fold in missing:
            stocks = training(scheme, fold)
            write(learner.learn(stocks), len(stocks), fold_file(scheme, fold))
