"""ELEFAN's score of a growth curve, and the search for the best.

The score is a step function with many near-equal peaks, so the search is differential evolution.
It is compiled with the score, because a bootstrap scores some ten million curves.
"""

import math
from typing import NamedTuple

import numpy as np

from bayes_surplus.methods.length.growth import Growth
from bayes_surplus.methods.length.restructuring import Peaks
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.plumbing.compiling import kernel

# Places in a vector of growth parameters, as in `Growth`.
_LINF, _K, _ANCHOR, _AMPLITUDE, _SUMMER = range(5)


class Design(NamedTuple):
    """Where and when fish were measured: the classes, and each sample's time of year."""

    first_edge: float
    class_width: float
    season: Array
    sine: Array
    cosine: Array
    max_age: float
    """The years for which a cohort is followed; 0 for its `Growth.lifespan`."""

    @classmethod
    def of(cls, first_edge: float, class_width: float, season: Array, max_age: float = 0) -> "Design":
        angle = 2 * np.pi * season
        return cls(first_edge, class_width, season, np.sin(angle), np.cos(angle), float(max_age))


class Effort(NamedTuple):
    """One search scores `scouts` random curves, and breeds the best `population` for `generations`."""

    scouts: int
    population: int
    generations: int


PLAIN_EFFORT = Effort(2000, 100, 80)
SEASONAL_EFFORT = Effort(3000, 100, 160)


def goodness(explained: float | Array, peaks: Peaks) -> float | Array:
    """Rn, from the explained sum of peaks."""
    return 10 ** (explained / peaks.available) / 10


def score(curves: Array, peaks: Peaks, design: Design) -> Array:
    """Rn of each row of `curves`, whose columns are those of `Growth`."""
    return np.asarray(goodness(_explain_all(np.ascontiguousarray(curves, float), peaks, design), peaks))


def search(
    low: Growth, high: Growth, peaks: Peaks, design: Design, rng: np.random.Generator
) -> tuple[Growth, float]:
    """The best curve that one search finds between `low` and `high`, and its Rn."""
    effort = SEASONAL_EFFORT if high.C else PLAIN_EFFORT
    limits = np.array([low, high], dtype=float)
    limits[:, _K] = np.log(limits[:, _K])
    scouts = rng.uniform(limits[0], limits[1], (effort.scouts, 5))
    explained = _explain_all(_natural(scouts), peaks, design)
    kept = np.argsort(-explained, kind="stable")[: effort.population]
    members, explained = scouts[kept], explained[kept]
    _evolve(members, explained, limits, rng.random((effort.generations, effort.population, 4)), peaks, design)
    linf, k, t_anchor, amplitude, summer = _natural(members)[explained.argmax()].tolist()
    return Growth(linf, k, t_anchor % 1, amplitude, summer % 1), float(goodness(explained.max(), peaks))


def _natural(members: Array) -> Array:
    """Curves from the search's coordinates, which hold log k."""
    curves = members.copy()
    curves[:, _K] = np.exp(curves[:, _K])
    return curves


@kernel
def _evolve(
    members: Array, explained: Array, limits: Array, chance: Array, peaks: Peaks, design: Design
) -> None:
    """Improve `members` and their scores in place. `chance` holds four uniform numbers for each trial."""
    size = len(members)
    trial = np.empty(5)
    for generation in chance:
        for i in range(size):
            base, ahead = int(generation[i, 0] * size), int(generation[i, 1] * size)
            behind, stride = int(generation[i, 2] * size), generation[i, 3]
            for j in range(5):
                low, high = limits[0, j], limits[1, j]
                difference = members[ahead, j] - members[behind, j]
                if (j == _ANCHOR or j == _SUMMER) and high - low >= 1:  # noqa: SIM109
                    # A whole year has no ends.
                    trial[j] = (members[base, j] + stride * (difference - round(difference))) % 1
                else:
                    moved = members[base, j] + stride * difference
                    trial[j] = moved if low <= moved <= high else members[i, j]
            value = _explain(
                trial[_LINF],
                math.exp(trial[_K]),
                trial[_ANCHOR],
                trial[_AMPLITUDE],
                trial[_SUMMER],
                peaks,
                design,
            )
            # Ties move too, so that members wander across a step and find its higher neighbours.
            if value >= explained[i]:
                explained[i] = value
                for j in range(5):
                    members[i, j] = trial[j]


@kernel
def _explain_all(curves: Array, peaks: Peaks, design: Design) -> Array:
    explained = np.empty(len(curves))
    for i, curve in enumerate(curves):
        explained[i] = _explain(curve[0], curve[1], curve[2], curve[3], curve[4], peaks, design)
    return explained


@kernel
def _explain(
    linf: float, k: float, t_anchor: float, amplitude: float, summer: float, peaks: Peaks, design: Design
) -> float:
    """ESP: the sum of the scores of the classes that the yearly cohorts pass through.

    A peak that several cohorts hit counts once, at its top.
    """
    lifespan = design.max_age or math.ceil(-math.log(0.05) / k)
    yearly = math.exp(-k)
    # Lengths are counted in classes from the first edge.
    asymptote, scale = (linf - design.first_edge) / design.class_width, linf / design.class_width
    in_phase = out_of_phase = at_birth = 0.0
    if amplitude:
        swing, angle = amplitude / (2 * math.pi), 2 * math.pi * summer
        in_phase, out_of_phase = swing * math.cos(angle), swing * math.sin(angle)
        at_birth = swing * math.sin(2 * math.pi * t_anchor - angle)

    explained = 0.0
    for sample in range(len(design.season)):
        age = design.season[sample] - t_anchor
        age -= math.floor(age)
        season = in_phase * design.sine[sample] - out_of_phase * design.cosine[sample] - at_birth
        to_grow = scale * math.exp(-k * (age + season))
        last_peak, credited = 0, 0.0
        for _ in range(math.ceil(lifespan - age)):  # the cohorts that are still alive
            place = asymptote - to_grow
            to_grow *= yearly
            if place < 0:
                continue
            if place >= peaks.score.shape[1]:
                break
            hit = np.uint64(place)
            if last_peak and peaks.peak[sample, hit] == last_peak:
                explained += peaks.top[sample, hit] - credited
                credited = peaks.top[sample, hit]
            else:
                last_peak, credited = peaks.peak[sample, hit], peaks.score[sample, hit]
                explained += credited
    return explained
