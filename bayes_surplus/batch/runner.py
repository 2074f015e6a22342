"""Running a batch: work out what is left to do, do it, and join the results."""

from collections.abc import Sequence
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

import pandas as pd
from pydantic import Field

from bayes_surplus.batch.cluster import run_jobs
from bayes_surplus.batch.job import Job, assess, describe_failure
from bayes_surplus.batch.overview import tally, write_overview
from bayes_surplus.batch.stocks import BatchStock, read_batch
from bayes_surplus.batch.store import Store
from bayes_surplus.errors import InputError, nearest
from bayes_surplus.keys.validation import DEFAULT_SEED, MethodKeys, Whole, closed, validate_keys
from bayes_surplus.plumbing.files import PathLike
from bayes_surplus.plumbing.progress import progress
from bayes_surplus.plumbing.text import listing

_MOST_LISTED = 10


@closed
class _BatchKeys(MethodKeys, total=False):
    workers: Annotated[Whole, Field(ge=1, le=256)] | None


@dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """What `run_batch` returns.

    Attributes
    ----------
    folder
        Where the results are.
    status, failures, convergence
        The tables of those names. `status` has one row for each stock that has a result.
    reused
        The stocks whose results an earlier run had already written.
    """

    folder: Path
    status: pd.DataFrame
    failures: pd.DataFrame
    convergence: pd.DataFrame
    reused: tuple[str, ...]

    @property
    def ok(self) -> bool:
        """Whether every scenario of every stock has a result that converged."""
        return not self._shortfalls()

    def _shortfalls(self) -> list[str]:
        failed = [f"{name}: {describe_failure(*why)}" for name, *why in self.failures.itertuples(index=False)]
        if len(failed) > _MOST_LISTED:
            failed[_MOST_LISTED:] = [f"... and {len(failed) - _MOST_LISTED} more in failures.csv."]
        doubtful = self.convergence.loc[~self.convergence["converged"].astype(bool), "stock"]
        return failed + [
            f"NOT CONVERGED: {scenario} for {listing(names)}. Do not use these numbers for advice."
            for scenario, names in doubtful.groupby(self.convergence["scenario"])
        ]

    def _tally(self) -> str:
        stocks = len({*self.convergence["stock"], *self.failures["stock"]})
        verdicts = tally(self.status.to_dict("records"))
        kept = f" ({len(self.reused)} kept from an earlier run)" if self.reused else ""
        return f"Stocks with a result: {len(self.status)} of {stocks}{kept}. {verdicts}".strip()

    def __repr__(self) -> str:
        return "\n".join([self._tally(), *self._shortfalls()])


def run_batch(
    catch: PathLike,
    ids: PathLike,
    output: PathLike | None = None,
    *,
    stocks: Sequence[str] | str | None = None,
    seed: int = DEFAULT_SEED,
    report: bool = True,
    save_fits: bool = False,
    empirical: bool = False,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Batch:
    """Assess many stocks from CMSY's two input files, as ``bayes-surplus batch`` does.

    Each stock gets CMSY, and BSM where it has abundance data (Froese et al. 2017). Stocks that `output`
    already holds from the same inputs are not fitted again.

    Parameters
    ----------
    catch, ids
        CMSY's catch file and ID file.
    output
        The folder to write to; by default ``results/`` and the ID file's name.
    stocks
        Assess only these.
    seed
        A stock's result depends on this and on the stock alone.
    report, save_fits
        Whether each stock gets its own report, and its fits as netCDF files.
    empirical
        Whether each stock gets `empirical` too, which then stands for it in `status` and the overview.
    workers
        The processes of the local cluster; by default one for each core, or as many as the free memory holds.
    scheduler
        The address of an existing Dask scheduler, in place of a local cluster.

    Examples
    --------
    >>> status = bs.run_batch("region.csv", "id.csv", report=False).status
    """
    keys = validate_keys(_BatchKeys, {"seed": seed, "workers": workers})
    if scheduler and workers:
        raise InputError("workers: an existing scheduler has its own. Give workers or scheduler, not both.")
    entries = read_batch(catch, ids, empirical)
    store = Store(Path(output or Path("results", Path(ids).stem)), entries)
    jobs = [Job(entry, keys["seed"], report, save_fits) for entry in _chosen(entries, stocks, ids)]
    reused = {job.entry.name: job for job in jobs if store.has(job)}
    _complete([job for job in jobs if job.entry.name not in reused], store, scheduler, keys["workers"])
    store.join_tables([job.entry.name for job in jobs])
    write_overview(Path(ids).stem, [job.entry for job in jobs], store)
    status, failures, convergence = map(store.read, ("status.csv", "failures.csv", "convergence.csv"))
    return Batch(store.folder, status, failures, convergence, tuple(reused))


def _chosen(
    entries: dict[str, BatchStock], names: Sequence[str] | str | None, ids: PathLike
) -> list[BatchStock]:
    wanted = dict.fromkeys([names] if isinstance(names, str) else names or entries)
    for name in wanted:
        if name not in entries:
            close = nearest(name, entries)
            cure = close if close.startswith("Did") or len(entries) <= 20 else "See its Stock column."
            raise InputError(f'{ids}: there is no stock "{name}". {cure}')
    return [entry for name, entry in entries.items() if name in wanted]


def _complete(jobs: list[Job], store: Store, scheduler: str | None, workers: int | None) -> None:
    store.prepare(jobs)
    to_fit = [job for job in jobs if job.entry.cmsy is not None]
    for job in jobs:
        if job.entry.cmsy is None:
            store.put(job, assess(job))
    with (
        progress("Stocks", len(to_fit)) as advance,
        closing(run_jobs(to_fit, scheduler, workers)) as finished,
    ):
        for job, outcome in finished:
            store.put(job, outcome)
            advance()
    store.tidy()
