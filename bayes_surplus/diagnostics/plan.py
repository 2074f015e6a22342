"""The review that an assessment's ``[review]`` table asks for, or the default one."""

from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import partial
from importlib import import_module

from bayes_surplus.diagnostics.attribution import (
    Attribution,
    attribute_difference,
    comparable,
    differing_factors,
    notably_different,
)
from bayes_surplus.diagnostics.checklist import NO_REFITS, Checklist, checklist
from bayes_surplus.diagnostics.findings import remembered
from bayes_surplus.diagnostics.loo import LooComparison, same_observations
from bayes_surplus.diagnostics.refits import is_state_space
from bayes_surplus.diagnostics.reweighting import depletion_pool
from bayes_surplus.diagnostics.sensitivity import PriorSensitivity, prior_sensitivity
from bayes_surplus.diagnostics.sweep import DepletionSweep, sweep_beside
from bayes_surplus.errors import located
from bayes_surplus.keys.validation import validate_keys
from bayes_surplus.plumbing.side_by_side import side_by_side
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.fit import Fit
from bayes_surplus.settings.review import DEFAULT_RANGES, ReviewKeys, default_scenarios

NOT_NAMED = "This scenario is not among those that the review refits."
# Unless the file names the pairs, these keep the refits for differences to 18 at most.
_MOST_PAIRS = 3
_MOST_FACTORS = 3


@dataclass(frozen=True, eq=False)
class Review:
    """Makes each part of the review when it is first asked for.

    `chosen` get every check. `others` get those that cost little: peels, and a sweep and slider from fewer refits.
    """

    fits: Mapping[str, Fit]
    keys: ReviewKeys
    refits: bool
    chosen: Sequence[str]
    others: Sequence[str]

    def prepare(self, sliders: bool, imports: Sequence[str] = ()) -> None:
        """Make all the parts now, side by side. Whoever then asks for one finds it made, or meets its error.

        The modules named in `imports`, which the caller will need next, load while the first refits sample.
        """
        parts: list[Callable[[], object]] = [partial(_load, ["arviz_stats.base", *imports])]
        # The longest come first, so that no core is left alone with one at the end.
        parts += [partial(self.sweep, name) for name in self.swept]
        if sliders:
            for name in self.refitted:
                if is_state_space(self.fits[name]) and self.fits[name].converged:
                    parts.append(partial(depletion_pool, self.fits[name], name in self.chosen))
        parts += [partial(self.attribution, *pair) for pair in self.pairs]
        parts += [partial(self.checklist, name) for name in self.fits]
        parts += [partial(self.sensitivity, name) for name in self.fits]
        side_by_side("Review", _attempt, parts)

    def checklist(self, name: str) -> Checklist:
        if not self.refits:
            no_refits = NO_REFITS
        elif name not in self.refitted:
            no_refits = NOT_NAMED
        else:
            no_refits = ""
        leave_out = name not in self.others
        return checklist(self.fits[name], self.keys.get("peels"), no_refits, self._without_index, leave_out)

    @property
    def refitted(self) -> Sequence[str]:
        return [name for name in self.fits if name in (*self.chosen, *self.others)] if self.refits else []

    def sensitivity(self, name: str) -> PriorSensitivity:
        return prior_sensitivity(self.fits[name], refits=self._without_index)

    @property
    def swept(self) -> Sequence[str]:
        return self.refitted if self.keys.get("final_depletion", DEFAULT_RANGES) else []

    def sweep(self, name: str) -> DepletionSweep:
        ranges = self.keys.get("final_depletion")
        return sweep_beside(self.fits[name], ranges, self.fits.values(), name in self.chosen)

    @property
    def pairs(self) -> list[tuple[str, str]]:
        """The scenarios whose difference is shared out: by default, the first that has its like, and those."""
        if not self.refits:
            return []
        if "differences" in self.keys:
            return [(a, b) for a, b in self.keys["differences"] if a in self.fits and b in self.fits]
        for name in (*self.chosen, *self.others):
            first = self.fits[name]
            alike = [
                other
                for other, fit in self.fits.items()
                if comparable(first, fit)
                and notably_different(first, fit)
                and 0 < len(differing_factors(first, fit)) <= _MOST_FACTORS
            ]
            if alike:
                return [(name, other) for other in alike[:_MOST_PAIRS]]
        return []

    @remembered
    def attribution(self, first: str, second: str) -> Attribution:
        return attribute_difference({name: self.fits[name] for name in (first, second)})

    def loo_comparisons(self) -> list[LooComparison]:
        """One for each set of scenarios that were fitted to the same data."""
        groups: list[dict[str, Fit]] = []
        for name, fit in self.fits.items():
            if not fit.catch_only:
                group = next((g for g in groups if same_observations(next(iter(g.values())), fit)), None)
                if group is None:
                    groups.append(group := {})
                group[name] = fit
        return [LooComparison(group) for group in groups if len(group) > 1]

    @property
    def _without_index(self) -> bool:
        """Every scenario is refitted once without its indices, unless ``scenarios = []`` turns refits off."""
        return self.refits and bool(self.keys.get("scenarios", True))


def _load(modules: Sequence[str]) -> None:
    """One after another, because threads that enter one package by different modules can find it half made."""
    for name in modules:
        import_module(name)


def _attempt(part: Callable[[], object]) -> None:
    with suppress(Exception):
        part()


def prepare_review(assessment: Assessment, refits: bool, imports: Sequence[str] = ()) -> None:
    """Make all that a report takes from the review. The report itself tells of whatever cannot be made."""
    if refits and assessment.comparison.fits:
        _attempt(lambda: review_of(assessment, refits).prepare(sliders=True, imports=imports))


@remembered
def review_of(assessment: Assessment, refits: bool) -> Review:
    with located("review"):
        keys = validate_keys(ReviewKeys, assessment.review)
    fits = assessment.comparison.fits
    indexed = {name: fit for name, fit in fits.items() if not fit.catch_only}
    if "scenarios" in keys:
        named = keys["scenarios"]
    elif assessment.summary.get("base_case") in fits:
        named = [assessment.summary["base_case"]]
    else:
        named = default_scenarios({name: (fit.method, fit.stock) for name, fit in (indexed or fits).items()})
    others = [
        name
        for name, fit in fits.items()
        if fit.convergence and name not in named and "scenarios" not in keys
    ]
    return Review(fits, keys, refits, [name for name in dict.fromkeys(named) if name in fits], others)
