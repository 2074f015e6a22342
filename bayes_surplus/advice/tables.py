"""The advice that an assessment's ``[advice]`` table asks for, and the files that hold it."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayes_surplus.advice.catch_options import CatchAdvice, catch_advice
from bayes_surplus.advice.ensembles import Ensemble, ensemble
from bayes_surplus.advice.matrix import StrategyMatrix, strategy_matrix
from bayes_surplus.diagnostics.findings import remembered, stacked
from bayes_surplus.errors import AssessmentWarning, InputError, located
from bayes_surplus.keys.validation import key_names, validate_keys
from bayes_surplus.plumbing.text import listing
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.results.fit import Fit
from bayes_surplus.settings.advice import MatrixKeys
from bayes_surplus.settings.advice_table import AdviceKeys, keys_of


@dataclass(frozen=True)
class Advice:
    """A matrix for each scenario and ensemble, its catch advice if that is wanted, and why any is absent."""

    matrices: Mapping[str, StrategyMatrix]
    ensembles: Mapping[str, Ensemble]
    omitted: Mapping[str, str]
    catches: Mapping[str, CatchAdvice]


@remembered
def advice_of(assessment: Assessment) -> Advice:
    with located("advice"):
        keys: dict[str, Any] = dict(validate_keys(AdviceKeys, assessment.advice))
    fits = assessment.comparison.fits
    names = list(keys.pop("scenarios", fits))
    if (base_case := assessment.summary.get("base_case")) in fits and base_case not in names:
        names.insert(0, base_case)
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
    matrices, catches = {}, {}
    matrix_keys = {key: value for key, value in keys.items() if key in key_names(MatrixKeys)}
    for name, source in sources.items():
        try:
            matrices[name] = strategy_matrix(source, **matrix_keys)
            if "catch_advice" in keys:
                catches[name] = catch_advice(source, **keys_of("catch_advice", keys))
        except InputError as error:
            omitted[name] = str(error)
    return Advice(matrices, ensembles, omitted, catches)


def marked_stack(tables: Mapping[str, pd.DataFrame], sources: Mapping[str, Ensemble]) -> pd.DataFrame:
    """One tidy table, in which each row says if its source has converged, is catch-only or fails checks."""
    return stacked(
        {
            name: table.assign(
                converged=sources[name].converged,
                catch_only=bool(sources[name]._catch_only_note),
                failed_checks=sources[name]._failed_checks,
            )
            for name, table in tables.items()
        }
    )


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
    sources = {name: matrix.projection._source for name, matrix in matrices}
    files = {
        file: marked_stack(tables, {**sources, **advice.ensembles})
        for file, tables in parts.items()
        if tables
    }
    if catches := advice.catches.items():
        options = {name: each.table.assign(year=each.year) for name, each in catches}
        files["catch_options.csv"] = marked_stack(
            options, {name: each._projection._source for name, each in catches}
        )
    if rules := assessment.rule_advice.values():
        files["rule_advice.csv"] = stacked({each.rule: each.table for each in rules}, ["rule"])
    return files
