"""Each prior beside its posterior."""

from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from bayes_surplus.errors import InputError, nearest
from bayes_surplus.methods.statespace.inspection import effective_k_prior, prior_subjects
from bayes_surplus.plots import style
from bayes_surplus.plots.style import BLUE, GREY, VERMILION
from bayes_surplus.plumbing.arrays import Array
from bayes_surplus.priors import Beta, InverseGamma, LogNormal, Prior, Range, ResolvedPrior, Typical
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.wording import LABELS

_POINTS = 200
_AMOUNTS = ("K", "MSY")


@dataclass(frozen=True)
class _Pair:
    """A prior and the draws of what it is about. Depletion is drawn on a plain scale, the rest on a log one."""

    label: str
    prior: Prior
    draws: Array
    log: bool = True


def prior_posterior(fit: Fit, name: str = "r", ax: Axes | None = None) -> Axes:
    """The prior called `name` in ``fit.priors``, and its posterior."""
    pairs = _pairs(fit)
    if name not in pairs:
        raise InputError(f'name: {fit.label} has no prior "{name}" to draw. {nearest(str(name), pairs)}')
    ax = style.axes(ax, 5.2, 3.0)
    _draw(ax, fit, name, pairs[name])
    style.legend(ax, labelspacing=0.2)
    style.title(ax, fit.label)
    return style.finish(ax, fit)


def priors_posteriors(fit: Fit) -> Figure:
    """A panel for each prior that is neither fixed nor flat."""
    pairs = _pairs(fit)
    figure, panels = style.panels(
        len(pairs), 4 if len(pairs) in (4, 7, 8) or len(pairs) > 9 else 3, height=1.35
    )
    for ax, (name, pair) in zip(panels, pairs.items(), strict=True):
        _draw(ax, fit, name, pair)
    style.title(panels[0], fit.label)
    style.shared_legend(figure)
    return style.finish(figure, fit)


def prior_alone(resolved: ResolvedPrior, unit: str = "") -> Axes | None:
    """A small picture of a prior that has not been fitted yet. None for one that is fixed or flat."""
    prior = resolved.prior.variance if isinstance(resolved.prior, Typical) else resolved.prior
    if not isinstance(prior, Range | LogNormal | Beta | InverseGamma):
        return None
    ax = style.axes(None, 1.9, 0.85)
    is_share = resolved.name.endswith("_depletion")
    ends = _span(prior) or [1.0]
    x = (
        _from_zero(min(max(ends), 2))
        if is_share
        else np.geomspace(max(ends[0], ends[1] / 1e4) / 1.5, ends[1] * 1.5, _POINTS)
    )
    height = (
        (prior.low <= x) & (x <= prior.high) if isinstance(prior, Range) else _density(prior, x, not is_share)
    )
    ax.fill_between(x, height, fc=(BLUE, 0.4), ec=BLUE)
    ax.set(xlim=(x[0], x[-1]), ylim=(0, None), yticks=[])
    ax.spines["left"].set_visible(False)
    if not is_share:
        style.log_axis(ax, "x")
    if resolved.name in _AMOUNTS:
        style.amount_axis(ax, resolved.name, unit, "x")
    return ax


def _pairs(fit: Fit) -> dict[str, _Pair]:
    subjects = prior_subjects(fit) if fit.sampling else {}
    found = {each.name: _pair(fit.without_model_error, each, subjects.get(each.name)) for each in fit.priors}
    return {name: pair for name, pair in found.items() if pair and np.ptp(pair.draws) > 1e-9 * pair.draws[0]}


def _pair(fit: Fit, resolved: ResolvedPrior, draws: Array | None) -> _Pair | None:
    """`draws` are those of what the prior is on, where the model gives them."""
    name = resolved.name
    prior = resolved.prior
    quantity, _, member = name.removesuffix("]").partition("[")
    vague = isinstance(prior, InverseGamma) and prior.shape < 1
    drawable = isinstance(prior, Range | LogNormal | Beta | InverseGamma | Typical) and not vague
    if not (drawable or name == "final_depletion"):
        return None
    if draws is not None and (
        name == "psi" or (name == "initial_depletion" and not isinstance(prior, Range))
    ):
        return _Pair("Initial depletion ψ", prior, draws, log=False)
    if name.endswith("_depletion") or quantity in LABELS:
        year = prior.year or int(fit.stock.years[0 if name == "initial_depletion" else -1])
        quantity = quantity if quantity in LABELS else "B_K"
        label = f"{LABELS[quantity]} in {year}" + ("" if drawable else " (no prior)")
        return _Pair(label, prior, fit.draws(quantity, year) if draws is None else draws, log=False)
    if draws is None:
        return _Pair(name.replace("_", " "), prior, fit.draws(name)) if name in fit.posterior else None
    short = member if len(member) <= 14 else f"{member[:6]}…{member[-7:]}"
    stem = {"catchability": "q", "extra_index_sd": "extra sd"}.get(quantity, quantity.replace("_", " "))
    return _Pair(f"{stem}, {short}" if member else stem, prior, draws)


def _draw(ax: Axes, fit: Fit, name: str, pair: _Pair) -> None:
    prior = pair.prior.variance if isinstance(pair.prior, Typical) else pair.prior
    implied = _implied_k_prior(fit) if name == "K" else None
    ends = np.array([*np.quantile(pair.draws, (0.001, 0.999)), *_span(prior), *_span(implied)])
    x = np.geomspace(ends.min() / 1.1, ends.max() * 1.1, _POINTS) if pair.log else _from_zero(ends.max())

    if isinstance(prior, Range):
        ax.axvspan(prior.low, prior.high, color="#E4E4E4", linewidth=0, label="Prior range")
    elif isinstance(prior, LogNormal | Beta | InverseGamma):
        ax.fill_between(x, _density(prior, x, pair.log), fc="#D8D8D8", ec=GREY, linewidth=0.8, label="Prior")
    if implied:
        label = "Prior that uniform q implies"
        ax.plot(x, _density(implied, x, pair.log), "--", color=VERMILION, linewidth=1.2, label=label)
    scale = np.log if pair.log else np.asarray
    height = _smoothed(scale(pair.draws), scale(x))
    ax.fill_between(x, height, fc=(BLUE, 0.4), ec=BLUE, label=_posterior_label(fit))

    ax.set(xlim=(x[0], x[-1]), ylim=(0, None), yticks=[], xlabel=style.plain(pair.label, 28))
    ax.spines["left"].set_visible(False)
    if pair.log:
        style.log_axis(ax, "x")
    if name in _AMOUNTS:
        style.amount_axis(ax, name, fit.stock.unit, "x")
    elif name.startswith("catchability"):
        style.amount_axis(ax, pair.label, axis="x")


def _posterior_label(fit: Fit) -> str:
    if fit._has_model_error:
        return "Posterior without model error"
    return "Posterior" if fit.convergence else "Draws kept"


def _from_zero(largest: float) -> Array:
    return np.linspace(1e-4, max(1.0, 1.1 * largest), _POINTS)


def _implied_k_prior(fit: Fit) -> LogNormal | None:
    if fit.catch_only:
        return None
    implied = effective_k_prior(fit)
    return None if any(each.name == "K" and each.prior == implied for each in fit.priors) else implied


def _span(prior: Prior | None) -> list[float]:
    """Two values between which nearly all of `prior` lies."""
    match prior:
        case Range():
            return [prior.low, prior.high]
        case LogNormal():
            return [prior.median * np.exp(z * prior.log_sd) for z in (-2.8, 2.8)]
        case InverseGamma():
            typical = np.sqrt(prior.scale / prior.shape)
            reach = 1.5 / np.sqrt(prior.shape)
            return [typical * np.exp(-0.8 * reach), typical * np.exp(1.3 * reach)]
    return []


def _density(prior: LogNormal | Beta | InverseGamma, x: Array, log: bool) -> Array:
    """The density of log x, or of x, scaled to unit area over the part that is drawn."""
    if isinstance(prior, LogNormal):
        log_height = -0.5 * np.square(np.log(x / prior.median) / prior.log_sd)
    elif isinstance(prior, InverseGamma):
        log_height = -2 * prior.shape * np.log(x) - prior.scale / x**2
    else:
        below_one = prior.a * np.log(x) + (prior.b - 1) * np.log1p(-np.minimum(x, 0.995))
        log_height = np.where(x <= 1, below_one, -np.inf)
    height = np.exp(log_height - log_height.max()) / (1 if log else x)
    return height / np.trapezoid(height, np.log(x) if log else x)


def _smoothed(draws: Array, grid: Array) -> Array:
    """A kernel density on an even grid."""
    step = grid[1] - grid[0]
    counts, _ = np.histogram(draws, len(grid), (grid[0] - step / 2, grid[-1] + step / 2))
    bandwidth = max(draws.std() * len(draws) ** -0.2, step)
    height = np.exp(-0.5 * np.square((grid[:, None] - grid) / bandwidth)) @ counts
    return height / np.trapezoid(height, grid)
