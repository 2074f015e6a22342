"""The closed loops that an assessment's ``[advice.simulate_management]`` asks for, and the files that hold them."""

import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bayes_surplus.advice.tables import advice_of, marked_stack
from bayes_surplus.diagnostics.findings import remembered
from bayes_surplus.errors import AssessmentWarning, InputError
from bayes_surplus.management.result import ManagementSimulation
from bayes_surplus.management.simulate import simulate_management
from bayes_surplus.results.assessment import Assessment
from bayes_surplus.settings.advice_table import keys_of, truth_names


@dataclass(frozen=True)
class Simulations:
    """A simulation for each truth, and why any that was asked for is absent."""

    made: Mapping[str, ManagementSimulation]
    omitted: Mapping[str, str]


@remembered
def simulations_of(assessment: Assessment) -> Simulations:
    if "simulate_management" not in assessment.advice:
        return Simulations({}, {})
    keys = keys_of("simulate_management", assessment.advice)
    keys.pop("scenarios", None)
    fits = assessment.comparison.fits
    sources: dict[str, Any] = {**fits, **advice_of(assessment).ensembles}
    made, omitted = {}, {}
    for name in truth_names(assessment.advice, {name: (fit.method, fit.stock) for name, fit in fits.items()}):
        try:
            if name not in sources:
                raise InputError("It has no result.")
            made[name] = simulate_management(sources[name], **keys)
        except InputError as error:
            omitted[name] = f"No procedure is tested on {name}. {error}"
    return Simulations(made, omitted)


def management_tables(assessment: Assessment) -> dict[str, pd.DataFrame]:
    """Tidy tables by file name. They always have a trial column, so that their form never changes."""
    simulations = simulations_of(assessment)
    for reason in simulations.omitted.values():
        warnings.warn(reason, AssessmentWarning, stacklevel=2)
    made = simulations.made.items()
    parts = {
        "management.csv": {name: each._table for name, each in made},
        "management_trajectories.csv": {name: each._intervals for name, each in made},
        "management_probabilities.csv": {name: each._chances for name, each in made},
        "management_tuning.csv": {name: each.tuning for name, each in made if each._tuned},
    }
    sources = {name: each._source for name, each in made}
    return {file: marked_stack(tables, sources) for file, tables in parts.items() if tables}
