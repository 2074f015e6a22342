"""The advice that an assessment's ``[advice]`` table asks for, and the files that hold it."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayes_surplus._text import listing
from bayes_surplus.advice.ensembles import Ensemble, ensemble
from bayes_surplus.advice.matrix import StrategyMatrix, strategy_matrix
from bayes_surplus.diagnostics.findings import remembered, stacked
from bayes_surplus.errors import AssessmentWarning, InputError, located
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.fit import Fit
from bayes_surplus.settings.advice import AdviceKeys
from bayes_surplus.settings.keys import validate_keys


@dataclass(frozen=True)
class Advice:
    """A matrix for each scenario and ensemble, and why any that was asked for is absent."""

    matrices: Mapping[str, StrategyMatrix]
    ensembles: Mapping[str, Ensemble]
    omitted: Mapping[str, str]


@remembered
def advice_of(assessment: Assessment) -> Advice:
    with located("advice"):
        keys: dict[str, Any] = dict(validate_keys(AdviceKeys, assessment.advice))
    fits = assessment.comparison.fits
    names = keys.pop("scenarios", fits)
    sources: dict[str, Fit | Ensemble] = {name: fits[name] for name in names if name in fits}
    omitted = {name: "It has no result." for name in names if name not in fits}
    ensembles = {}
    for name, weights in keys.pop("ensembles", {}).items():
        if missing := [member for member in weights if member not in fits]:
            # Pooling the rest would give another ensemble than the one that was asked for.
            omitted[name] = f"There is no result for {listing(missing)}."
        else:
            sources[name] = ensembles[name] = ensemble(
                {key: fits[key] for key in weights}, weights, name=name
            )
    matrices = {}
    for name, source in sources.items():
        try:
            matrices[name] = strategy_matrix(source, **keys)
        except InputError as error:
            omitted[name] = str(error)
    return Advice(matrices, ensembles, omitted)


def advice_tables(assessment: Assessment) -> dict[str, pd.DataFrame]:
    """Tidy tables by file name; none without an ``[advice]`` table."""
    if not assessment.advice:
        return {}
    advice = advice_of(assessment)
    for name, reason in advice.omitted.items():
        warnings.warn(f"{name} is not projected. {reason}", AssessmentWarning, stacklevel=2)
    matrices = advice.matrices.items()
    parts = {
        "projections.csv": {name: matrix.projection.trajectories() for name, matrix in matrices},
        "strategy_matrix.csv": {name: matrix.table for name, matrix in matrices},
        "largest_catch.csv": {
            name: m.largest_catch.assign(probability=m.probability) for name, m in matrices
        },
        "ensembles.csv": {name: pool.summary() for name, pool in advice.ensembles.items()},
    }
    converged = {name: matrix.projection._source.converged for name, matrix in matrices}
    return {
        file: stacked(tables).assign(converged=lambda table: table["scenario"].map(converged))
        for file, tables in parts.items()
        if tables
    }
