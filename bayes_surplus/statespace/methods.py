"""The three public forms of the state-space model."""

from collections.abc import Mapping
from functools import partial
from typing import Any, Unpack

import xarray as xr

from bayes_surplus.inputs.stock import Stock
from bayes_surplus.method import method
from bayes_surplus.results.fit import Fit
from bayes_surplus.results.parts import Dynamics, Sampling
from bayes_surplus.results.result import SAMPLE
from bayes_surplus.settings.state_space import StateSpaceKeys
from bayes_surplus.statespace import conflicts, modes, posterior
from bayes_surplus.statespace.plan import resolve
from bayes_surplus.statespace.presets import shown_defaults
from bayes_surplus.statespace.tables import to_tables


@method(shown_defaults("state_space"))
def state_space(stock: Stock, **keys: Unpack[StateSpaceKeys]) -> Fit:
    """Fit the Bayesian state-space surplus production model with the recommended defaults.

    The catch is known exactly, catchability is log-uniform, and no prior changes because another did.
    A stock with no index gives a catch-only fit.

    Parameters
    ----------
    stock
        Catch and indices, from `read_stock`.
    r, K, initial_depletion, intermediate_depletion, final_depletion, process_sd
        Priors, such as ``Range(0.2, 0.6)``, ``LogNormal(0.4, cv=0.25)`` or ``"none"``.
    production
        ``"schaefer"``, ``"fox"`` or ``"pella"``.
    **keys
        Every other key of an assessment file's scenario. docs/model.md lists them.

    Examples
    --------
    >>> fit = state_space(stock, r=Range(0.6, 1.5), final_depletion=Range(0.2, 0.6))  # doctest: +SKIP
    """
    return _fit(stock, "state_space", keys)


@method(shown_defaults("bsm"))
def bsm(stock: Stock, **keys: Unpack[StateSpaceKeys]) -> Fit:
    """Fit the state-space model with the defaults of BSM. It takes the keys of `state_space`.

    The dynamics use the three-year mean catch, and the priors on K and catchability are derived from
    the catch, r and the final depletion, so they move when those do. ``fit.priors`` shows them.

    References
    ----------
    Froese et al. 2017, Fish and Fisheries 18: 506–526. Fu 2020, IOTC-2020-WPNT10-15.

    Examples
    --------
    >>> m1 = bsm(stock, r=Range(0.6, 1.5), final_depletion=Range(0.2, 0.6))  # doctest: +SKIP
    """
    return _fit(stock, "bsm", keys)


@method(shown_defaults("jabba"))
def jabba(stock: Stock, **keys: Unpack[StateSpaceKeys]) -> Fit:
    """Fit the state-space model with the defaults of JABBA. It takes the keys of `state_space`.

    The catch has a cv of 0.1, and catchability is uniform, by which each index pulls K down.

    References
    ----------
    Winker, Carvalho and Kapur 2018, Fisheries Research 204: 275–288.

    Examples
    --------
    >>> fit = jabba(stock, production="fox", r=LogNormal(0.2, log_sd=0.5))  # doctest: +SKIP
    """
    return _fit(stock, "jabba", keys)


def _fit(stock: Stock, name: str, keys: Mapping[str, Any]) -> Fit:
    spec = resolve(stock, name, keys)
    tables = to_tables(spec)
    # Imported only now, so that bad input is refused before the sampler loads.
    from bayes_surplus.statespace.sampling import sample

    outcome = sample(tables, keys, partial(posterior.describe, spec, tables))
    points, draws = outcome.chains.points, outcome.posterior
    statistics = {name: (SAMPLE, values) for name, values in outcome.chains.statistics.items()}
    return Fit(
        data=stock,
        priors=spec.priors,
        posterior=draws,
        sampling=Sampling(
            sample_stats=xr.Dataset(statistics, {name: draws[name] for name in SAMPLE}),
            **posterior.data_groups(spec, tables, points),
        ),
        dynamics=Dynamics(**posterior.details(spec)),
        warnings=(*spec.warnings, *conflicts.warnings(spec, tables, points), *modes.warnings(draws)),
        convergence=outcome.convergence,
        sampling_seconds=outcome.seconds,
    )
