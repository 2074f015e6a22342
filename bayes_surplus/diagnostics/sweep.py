"""The status under each of several final depletion ranges, by reweighting or by refitting."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayes_surplus.diagnostics.findings import Shown, biomass_fit, remembered, titled
from bayes_surplus.diagnostics.refits import (
    SHORT_DRAWS,
    flagged,
    is_state_space,
    own_prior,
    refit_with,
    status_cells,
    status_row,
    unconverged_refits,
    usable,
    with_final_depletion,
)
from bayes_surplus.diagnostics.reweighting import FEWEST_DRAWS, depletion_pool, pool_with
from bayes_surplus.errors import FitError, InputError, located
from bayes_surplus.keys.validation import validate_keys
from bayes_surplus.methods.catalogue import method_named
from bayes_surplus.methods.statespace.inspection import held_settings
from bayes_surplus.plumbing.accessors import Plottable
from bayes_surplus.plumbing.side_by_side import side_by_side
from bayes_surplus.plumbing.text import listing, number, percent, ratio
from bayes_surplus.priors import Prior, Range
from bayes_surplus.results.display import View
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.wording import prior_words
from bayes_surplus.settings.methods import METHODS
from bayes_surplus.settings.review import DEFAULT_RANGES, ReviewKeys


@dataclass(frozen=True)
class Step:
    """The result under one range. `moved` names the other priors that changed with it."""

    ends: Range
    summary: pd.DataFrame
    converged: bool
    moved: tuple[str, ...] = ()

    @property
    def label(self) -> str:
        span = f"{number(self.ends.low)}–{number(self.ends.high)}"
        return f"{span}, {prior_words(self.moved)} derived anew" if self.moved else span


@dataclass(frozen=True, eq=False, repr=False)
class DepletionSweep(Shown, Plottable):
    """The status over final depletion ranges. Make one with `depletion_sweep`."""

    _fit: Fit
    _steps: Sequence[Step]
    _failures: Mapping[Range, str]

    @property
    def table(self) -> pd.DataFrame:
        """Status, MSY and Kobe probabilities by range, and by whether the other priors are "held" or "derived"."""
        rows = [
            {"low": s.ends.low, "high": s.ends.high, "other_priors": "derived" if s.moved else "held"}
            | status_row(s.summary, s.converged)
            for s in self._steps
        ]
        return pd.DataFrame(rows).set_index(["low", "high", "other_priors"])

    @property
    def caveats(self) -> list[str]:
        return [*self._fit.caveats, *self._own_caveats]

    @property
    def _own_caveats(self) -> list[str]:
        failed = [f"There is no result for the {ends}. {reason}" for ends, reason in self._failures.items()]
        return [*unconverged_refits({step.label: step.converged for step in self._steps}), *failed]

    def _sentence(self) -> str:
        def spans(table: pd.DataFrame) -> str:
            biomass = table["B_Bmsy"]
            green = table["p_green"]
            return (
                f"B/Bmsy runs from {ratio(biomass.min())} to {ratio(biomass.max())} and the probability of "
                f"green from {percent(green.min())} to {percent(green.max())}"
            )

        table = self.table
        held = table[table.index.get_level_values("other_priors") == "held"]
        moved = prior_words([name for step in self._steps for name in step.moved])
        if not moved:
            return f"Over these final depletion ranges, {spans(table)}."
        coupling = f"{self._fit.method} also derives its prior on {moved} from the range"
        if not is_state_space(self._fit):
            return f"Over these final depletion ranges, {spans(table)}; {coupling}."
        return f"With the other priors held, {spans(held)}. But {coupling}; with that, {spans(table)}."

    def _cells(self) -> pd.DataFrame:
        rows = {
            flagged(step.label, step.converged): status_cells(status_row(step.summary, step.converged))
            for step in self._steps
        }
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis("Final depletion")

    def _view(self) -> View:
        return View(
            titled("Depletion sweep", self._fit), self.caveats, [self._sentence()], {"": self._cells()}
        )


def depletion_sweep(fit: Fit, final_depletion: Sequence[Any] | None = None) -> DepletionSweep:
    """The status under each of several final depletion ranges.

    A range is answered by reweighting where the weights pass their diagnostics, and by a refit otherwise.
    Where `bsm` would derive other priors on K and catchability from a range, the sweep has that range
    twice: with those priors held as in `fit`, and derived anew.

    Parameters
    ----------
    fit
        The result of any biomass method. A loaded one will do.
    final_depletion
        The ranges, as `Range` or as pairs; by default 0.01–0.4, 0.2–0.6, 0.4–0.8 and 0.5–0.9.

    Examples
    --------
    >>> figure = bs.depletion_sweep(fit, [(0.01, 0.4), (0.5, 0.9)]).plot()
    """
    return sweep_beside(biomass_fit(fit, "depletion_sweep"), final_depletion, ())


def sweep_beside(
    fit: Fit, final_depletion: Sequence[Any] | None, others: Iterable[Fit], thorough: bool = True
) -> DepletionSweep:
    """`depletion_sweep`, which takes any of `others` that is one of its refits in place of making it again.

    Unless it is `thorough`, it holds the other priors, and reweights the slider's draws where they suffice.
    """
    alike = tuple(each for each in others if each.data is fit.data and each.method == fit.method)
    with located("depletion_sweep"):
        given = {"final_depletion": DEFAULT_RANGES if final_depletion is None else final_depletion}
        ranges = tuple(validate_keys(ReviewKeys, given)["final_depletion"])
        if not ranges:
            raise InputError("final_depletion: the list is empty. Give at least one range.")

        def steps_or_reason(ends: Range) -> list[Step] | str:
            try:
                return _steps(fit, ends, ranges, alike) if thorough else [_quick_step(fit, ends)]
            except (InputError, FitError) as error:
                return str(error)

        outcomes = side_by_side(f"Depletion sweep of {fit.label}", steps_or_reason, ranges)
        steps: list[Step] = []
        failures: dict[Range, str] = {}
        for ends, outcome in zip(ranges, outcomes, strict=True):
            if isinstance(outcome, str):
                failures[ends] = outcome
            else:
                steps += outcome
        if not steps:
            raise InputError(f"no range could be fitted. {listing(dict.fromkeys(failures.values()))}")
    return DepletionSweep(fit, steps, failures)


@remembered
def _steps(fit: Fit, ends: Range, ranges: tuple[Range, ...], alike: tuple[Fit, ...]) -> list[Step]:
    """The result under `ends`, which is one of `ranges`: with the other priors held, and derived anew."""
    if ends == own_prior(fit, "final_depletion"):
        return [Step(ends, fit.summary(), fit.converged)]
    moved = _priors_moved_by(fit, ends)
    steps = []
    if is_state_space(fit):
        steps.append(_held_step(fit, ends, ranges))
    if moved or not steps:
        settings = {**fit.settings, "final_depletion": ends.to_spec()}
        anew = next((each for each in alike if each.settings == settings), None)
        steps.append(_step(ends, anew or refit_with(fit, draws=2 * SHORT_DRAWS, final_depletion=ends), moved))
    return steps


def _priors_moved_by(fit: Fit, ends: Range) -> tuple[str, ...]:
    """The other priors that the fit's method would derive differently from this range."""

    def planned(settings: Mapping[str, object]) -> dict[str, Prior]:
        keys = validate_keys(METHODS[fit.method].keys, settings)
        return {each.name: each.prior for each in method_named(fit.method).plan(fit.stock, keys)}

    before = planned(fit.settings)
    after = planned({**fit.settings, "final_depletion": ends})
    return tuple(name for name in after if name != "final_depletion" and after[name] != before.get(name))


def _held_step(fit: Fit, ends: Range, ranges: tuple[Range, ...]) -> Step:
    """The lowest and the highest of `ranges` are refitted. Their draws and the fit's may serve for the others."""
    outermost = (min(ranges, key=lambda each: each.middle), max(ranges, key=lambda each: each.middle))
    if fit.converged and ends not in outermost and (pool := pool_with(fit, outermost)):
        answer = pool.reweight(ends)
        if answer.can_replace_refit(answer.draws_needed):
            return Step(ends, pool.summary(answer), True)
    return _step(ends, with_final_depletion(fit, ends))


def _step(ends: Range, refitted: Fit, moved: tuple[str, ...] = ()) -> Step:
    return Step(ends, refitted.summary(), usable(refitted), moved)


@remembered
def _quick_step(fit: Fit, ends: Range) -> Step:
    if ends == own_prior(fit, "final_depletion"):
        return Step(ends, fit.summary(), fit.converged)
    if fit.converged:
        pool = depletion_pool(fit, False)
        answer = pool.reweight(ends)
        if answer.can_replace_refit(FEWEST_DRAWS):
            return Step(ends, pool.summary(answer), True)
    return _step(ends, refit_with(fit, draws=SHORT_DRAWS, **held_settings(fit), final_depletion=ends))
