"""Attaches ``.plot`` and ``.model`` to the results. Matplotlib and PyMC load only when one is first used."""

from typing import Any

from bayes_surplus import _attached


@_attached.figures.attach
def _figures(result: Any) -> Any:
    from bayes_surplus.plots.menus import menu_for

    return menu_for(result)


@_attached.pymc_model.attach
def _pymc_model(fit: Any) -> Any:
    from bayes_surplus.statespace.inspection import pymc_model

    return pymc_model(fit)


@_attached.predictions.attach
def _predictions(fit: Any) -> Any:
    from bayes_surplus.statespace.inspection import predictions

    return predictions(fit)
