"""ELEFAN: growth from the progression of length modes, and the mortality and yield that follow from it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import xarray as xr

from bayes_surplus.errors import InputError
from bayes_surplus.inputs.length_frequencies import LengthFrequencies
from bayes_surplus.keys.validation import Rule
from bayes_surplus.methods.length import checks
from bayes_surplus.methods.length.elefan_plan import DEFAULTS, ends
from bayes_surplus.methods.length.elefan_plan import plan as plan
from bayes_surplus.methods.length.exploitation import Exploitation
from bayes_surplus.methods.length.growth import Growth, year_fraction
from bayes_surplus.methods.length.growth_search import Design, score, search
from bayes_surplus.methods.length.restructuring import Peaks, restructure
from bayes_surplus.methods.running import method
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import in_threads
from bayes_surplus.plumbing.progress import progress
from bayes_surplus.plumbing.text import number
from bayes_surplus.results.length_fit import LengthFit, bootstrap_draws, intervals
from bayes_surplus.results.parts import GrowthAnalysis
from bayes_surplus.settings.length import ElefanKeys

# The estimate is the best of this many searches; each bootstrap fit is one.
SEARCHES = 48
_SURFACE_SIDE, _SURFACE_ANCHORS = 50, 36
_NEAR_EDGE = 0.05


@method(
    {
        **dict.fromkeys(("linf", "k", "catch_curve_lengths", "capture_lengths"), Rule("from the data")),
        "t_anchor": Rule("the whole year"),
        "max_age": Rule("the age at 95% of linf"),
        "m": Rule("Then et al. 2015"),
        **DEFAULTS,
    }
)
def elefan(lengths: LengthFrequencies, **keys: Unpack[ElefanKeys]) -> LengthFit:
    """Growth by ELEFAN, and from it M, Z, F, length at capture and the per-recruit reference points.

    The analysis is that of TropFishR (Mildenberger et al. 2017). Each estimate is from the curve that fits
    the data as given best. Each interval is from a bootstrap that repeats every step.

    Parameters
    ----------
    lengths
        What `read_lengths` returns, with dates.
    linf, k, t_anchor
        The ranges to search, or fixed values. By default they follow from the data. `t_anchor` is the
        share of the year at which a cohort has zero length.
    seasonal
        Whether growth oscillates through the year (Somers 1988).
    window
        The classes in the moving average: an odd number, 5 by default.
    max_age
        The years for which a cohort is followed, such as 4 or 0.75; by default until it reaches 95% of L∞.
    bootstrap, effective_sample_size
        The number of bootstrap fits (500; 0 for none), and the most fish that each draws for a sample.
    m, life_history
        M as a number or a prior; or further keys of `natural_mortality`, to estimate it with this growth.
        By default it is that of Then et al. (2015).
    catch_curve_lengths
        The first and last class midpoint of the regression; by default they are chosen.
    capture_lengths
        The lengths of 50% and 75% capture; by default from the catch curve.
    weight_exponent
        b in weight ∝ length^b; 3 by default.

    Examples
    --------
    >>> growth = bs.elefan(bs.read_lengths("fish.csv"), linf=bs.Range(55, 80), k=bs.Range(0.2, 1.5))
    >>> figure = growth.plot.growth()
    """
    resolved, settings = plan(lengths, keys), {**DEFAULTS, **keys}
    problem = _Problem.of(lengths, settings, [ends(each.prior) for each in resolved[:3]])
    counts, chain = lengths.counts.to_numpy(float).T, Exploitation(lengths, settings)
    peaks = restructure(counts, problem.window)
    if not peaks.available:
        raise InputError("lengths: no sample has a peak to follow. Use narrower classes, or add fish.")
    search_rng, bootstrap_rng, m_rng = np.random.default_rng(settings["seed"]).spawn(3)

    found = in_threads(lambda rng: problem.search(peaks, rng), search_rng.spawn(SEARCHES))
    growth, rn = max(found, key=lambda fit: fit[1])
    estimates = problem.describe(growth, rn, growth) | chain.quantities(
        growth, counts.sum(0), chain.m(growth)
    )

    refits = _bootstrap(
        problem, counts, _sample_sizes(lengths, settings), settings["bootstrap"], bootstrap_rng
    )
    linf, k = np.reshape([curve[:2] for curve, _, _ in refits], (-1, 2)).T
    rows = [
        problem.describe(curve, fit, growth) | chain.quantities(curve, catch, m)
        for (curve, fit, catch), m in zip(refits, chain.m_draws(linf, k, m_rng), strict=True)
    ]
    draws = {name: np.array([row[name] for row in rows]) for name in estimates}
    summary = {name: intervals(value, draws[name])[0] for name, value in estimates.items()}

    restructured = lengths._to_dataset().assign(score=(("length", "sample"), peaks.score.T))
    return LengthFit(
        data=lengths,
        priors=tuple(resolved),
        posterior=bootstrap_draws(draws, estimates),
        _estimates=summary,
        analysis=GrowthAnalysis(
            growth=growth._asdict(),
            max_age=settings.get("max_age", growth.lifespan),
            window=settings["window"],
            bootstrap=settings["bootstrap"],
            restructured=restructured,
            surface=problem.surface(peaks, growth),
            **chain.tables(growth),
        ),
        warnings=(
            *problem.warnings(summary),
            *chain.warnings(estimates, draws),
            *_count_warnings(lengths, settings),
        ),
    )


@dataclass(frozen=True)
class _Problem:
    """The samples' design, and the growth curves to search among."""

    design: Design
    window: int
    low: Growth
    high: Growth

    @classmethod
    def of(
        cls, lengths: LengthFrequencies, settings: Mapping[str, Any], ranges: list[tuple[float, float]]
    ) -> "_Problem":
        first_edge, season = (
            lengths.midpoints[0] - lengths.class_width / 2,
            year_fraction(lengths.counts.columns),
        )
        design = Design.of(float(first_edge), lengths.class_width, season, settings.get("max_age", 0))
        low, high = zip(*ranges, *[(0.0, float(settings["seasonal"]))] * 2, strict=True)
        return cls(design, settings["window"], Growth(*low), Growth(*high))

    def search(self, peaks: Peaks, rng: np.random.Generator) -> tuple[Growth, float]:
        return search(self.low, self.high, peaks, self.design, rng)

    def describe(self, curve: Growth, rn: float, best: Growth) -> dict[str, float]:
        """A curve as it is reported. Its times of year lie within half a year of those of `best`."""
        t_anchor, ts = (
            own - round(own - near) for own, near in ((curve.t_anchor, best.t_anchor), (curve.ts, best.ts))
        )
        seasons = {"C": curve.C, "ts": ts} if self.high.C else {}
        return {
            "Linf": curve.linf,
            "k": curve.k,
            "t_anchor": t_anchor,
            **seasons,
            "phi_prime": curve.phi_prime,
            "Rn": rn,
        }

    def surface(self, peaks: Peaks, best: Growth) -> xr.Dataset:
        """Rn by L∞ and k, at the best `t_anchor` for each and the estimate's seasons."""
        linf = np.linspace(*_around(self.low.linf, self.high.linf, 1.2), _SURFACE_SIDE)
        k = np.geomspace(*_around(self.low.k, self.high.k, 2), _SURFACE_SIDE)
        anchors = np.append(
            np.linspace(self.low.t_anchor, self.high.t_anchor, _SURFACE_ANCHORS), best.t_anchor
        )
        grid = np.stack(np.meshgrid(linf, k, anchors, best.C, best.ts, indexing="ij"), axis=-1)
        scores = score(grid.reshape(-1, 5), peaks, self.design).reshape(len(linf), len(k), -1)
        return xr.Dataset({"Rn": (("Linf", "k"), scores.max(axis=2))}, {"Linf": linf, "k": k})

    def warnings(self, summary: Mapping[str, tuple[float, float, float]]) -> Iterator[str]:
        for name, key in (("Linf", "linf"), ("k", "k")):
            low, high = getattr(self.low, key), getattr(self.high, key)
            if low == high:
                continue
            estimate, lower, upper = np.log(np.array(summary[name]) / low) / np.log(high / low)
            searched = f"{number(low)} to {number(high)}"
            if not _NEAR_EDGE < estimate < 1 - _NEAR_EDGE:
                yield f"The best {key} lies at an end of the range searched ({searched}). Widen it."
            elif upper - lower > 0.8:
                yield f"The interval of {key} fills most of its range ({searched}): the data say little."
            elif estimate < lower or estimate > upper:
                yield f"The best {key} lies outside its bootstrap interval, on a peak that resampling seldom finds."


def _around(low: float, high: float, factor: float) -> tuple[float, float]:
    return (low, high) if low < high else (low / factor, high * factor)


def _sample_sizes(lengths: LengthFrequencies, settings: Mapping[str, Any]) -> Any:
    fish, most = np.maximum(lengths.counts.sum().to_numpy().round(), 1), settings.get("effective_sample_size")
    if most is None:
        return fish.astype(np.int64)
    return (np.minimum(fish, most) if checks.counts_are_fish(lengths) else np.full(len(fish), most)).astype(
        np.int64
    )


def _bootstrap(
    problem: _Problem, counts: Array, sizes: Any, fits: int, rng: np.random.Generator
) -> list[tuple[Growth, float, Array]]:
    """Draw each sample's fish again and search afresh. Each fit gives its curve, its Rn and its catch by class."""
    totals = counts.sum(axis=1, keepdims=True)

    def refit(own_rng: np.random.Generator) -> tuple[Growth, float, Array] | None:
        drawn = own_rng.multinomial(sizes, counts / totals).astype(float)
        peaks = restructure(drawn, problem.window)
        # Each sample keeps its weight in the catch curve, however many fish are drawn for it.
        catch = (drawn * totals / sizes[:, None]).sum(axis=0)
        fit = (*problem.search(peaks, own_rng), catch) if peaks.available else None
        advance()
        return fit

    with progress("Bootstrap", fits) as advance:
        return list(filter(None, in_threads(refit, rng.spawn(fits))))


def _count_warnings(lengths: LengthFrequencies, settings: Mapping[str, Any]) -> Iterator[str]:
    if (
        settings["bootstrap"]
        and "effective_sample_size" not in settings
        and not checks.counts_are_fish(lengths)
    ):
        yield (
            "The counts are not whole numbers, yet the bootstrap takes them for fish measured. Set "
            "effective_sample_size to the number measured in a sample."
        )
