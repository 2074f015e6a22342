"""The tables that `run` and `batch` write."""

from collections.abc import Mapping

import pandas as pd

from bayes_surplus.inputs.source import must_show
from bayes_surplus.results.result import STATISTICS, Result

_DIAGNOSTICS = ["rhat_max", "ess_bulk_min", "ess_tail_min", "divergences"]
COLUMNS = {
    "summary.csv": ["scenario", "quantity", *STATISTICS],
    "trajectories.csv": ["scenario", "quantity", "year", *STATISTICS, "converged"],
    "convergence.csv": ["scenario", *_DIAGNOSTICS, "converged", "sampling_seconds"],
    "priors.csv": ["scenario", "name", "prior", "origin", "basis", "converged"],
    "notes.csv": ["scenario", "note"],
}


def result_tables(results: Mapping[str, Result]) -> dict[str, pd.DataFrame]:
    """Each table by its file name, with one block of rows per scenario."""
    blocks = [_blocks(name, result) for name, result in results.items()]
    tables = {}
    for file, columns in COLUMNS.items():
        filled = [block[file] for block in blocks if len(block[file])]
        tables[file] = (
            pd.concat(filled, ignore_index=True)[columns] if filled else pd.DataFrame(columns=columns)
        )
    return tables


def _blocks(name: str, result: Result) -> dict[str, pd.DataFrame]:
    # Methods that run no Markov chain have no R-hat, ESS or divergences.
    verdict = {key: getattr(result.convergence, key, None) for key in _DIAGNOSTICS}
    convergence = {**verdict, "sampling_seconds": result.sampling_seconds}
    types = dict.fromkeys(_DIAGNOSTICS, "float64") | {"divergences": "Int64"}
    summary = result.summary()
    if not result.converged:
        summary = pd.concat([pd.DataFrame({"estimate": 1.0}, ["NOT_CONVERGED"]), summary])
    tables = {
        "summary.csv": summary.rename_axis("quantity").reset_index(),
        "trajectories.csv": result.trajectories().reset_index(),
        "convergence.csv": pd.DataFrame([convergence]).astype(types),
        "priors.csv": result.prior_table().reset_index(),
        "notes.csv": pd.DataFrame(
            {"note": list(dict.fromkeys([*result.caveats, *must_show(result.data.remarks)]))}
        ),
    }
    return {
        file: table.rename_axis(columns=None).assign(scenario=name, converged=result.converged)
        for file, table in tables.items()
    }
