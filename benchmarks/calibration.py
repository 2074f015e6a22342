"""Simulation-based calibration (Talts et al. 2018): the truth's rank among the draws must be uniform.

The model takes the catch as given, so each stock gets a catch history that does not depend on its
parameters. A stock is then kept with the probability that the model's penalties give it, which makes the
kept ones exact draws from the model's own priors. The ranks are drawn to docs/calibration.png.
"""

import math

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy import stats

import bayes_surplus as bs
from bayes_surplus.methods.running import quietly
from benchmarks.measure import ROOT, Row
from benchmarks.peers import Peers

STOCKS, YEARS, BINS = 300, 35, 10
QUANTITIES = {"r": "r", "K": "K", "MSY": "MSY", "B_Bmsy": "B/Bmsy", "F_Fmsy": "F/Fmsy"}
PRIORS = {
    "r": bs.LogNormal(0.3, log_sd=0.4),
    "K": bs.LogNormal(100_000, log_sd=0.4),
    "initial_depletion": bs.LogNormal(0.85, log_sd=0.15),
}
# The defaults of state_space, which the fits are left to find for themselves.
PROCESS_VARIANCE, PROCESS_SD_CAP = stats.invgamma(4, scale=0.01), 0.2
INDEX_VARIANCE, INDEX_SD_CAP, INDEX_SD = stats.invgamma(0.001, scale=0.001), 1.0, 0.1
BOUNDS, PRECISION = (0.02, 1.3), 1000


def draw_stock(rng: np.random.Generator) -> bs.SimulatedStock:
    while True:
        peak_year, last = rng.uniform(10, 30), rng.uniform(0.3, 1)
        shape = np.interp(np.arange(YEARS), [0, peak_year, YEARS], [0.1, 1, last])
        catch = rng.uniform(7_000, 14_000) * shape * rng.lognormal(0, 0.1, YEARS)
        truth = {name: prior.median * rng.lognormal(0, prior.log_sd) for name, prior in PRIORS.items()}
        process_sd = math.sqrt(PROCESS_VARIANCE.rvs(random_state=rng))
        # Beyond twice its cap the penalty leaves no mass.
        extra_sd = math.sqrt(INDEX_VARIANCE.ppf(rng.uniform() * INDEX_VARIANCE.cdf((2 * INDEX_SD_CAP) ** 2)))
        simulated = bs.simulate_stock(
            **truth,
            catch=catch,
            process_sd=process_sd,
            index_sd=math.hypot(INDEX_SD, extra_sd),
            seed=int(rng.integers(2**63)),
        )
        depletion = simulated.trajectories["B_K"].to_numpy()
        beyond = np.log(
            [
                *depletion / depletion.clip(*BOUNDS),
                max(process_sd / PROCESS_SD_CAP, 1),
                max(extra_sd / INDEX_SD_CAP, 1),
            ]
        )
        supplied = np.allclose(simulated.stock.catch, catch)
        if supplied and rng.uniform() < math.exp(-PRECISION / 2 * (beyond**2).sum()):
            return simulated


def run(peers: Peers) -> list[Row]:
    rng, found, converged = np.random.default_rng(1), [], 0
    for seed in range(STOCKS):
        simulated = draw_stock(rng)
        with quietly():
            fit = bs.state_space(simulated.stock, **PRIORS, seed=seed)
        converged += fit.converged
        found.append({name: (fit.draws(name) < simulated.truth[name]).mean() for name in QUANTITIES})
    ranks = pd.DataFrame(found)
    plot_ranks(ranks).savefig(ROOT / "docs" / "calibration.png", dpi=100)
    rows = [Row("Fits that converged (all are counted below)", f"{converged} of {STOCKS}")]
    for name, label in QUANTITIES.items():
        covered, uniform = (
            ranks[name].between(0.025, 0.975).mean(),
            stats.kstest(ranks[name], "uniform").pvalue,
        )
        result = f"{covered:.1%} (ranks uniform: p = {uniform:.2f})"
        rows.append(
            Row(f"Coverage of the 95% interval, {label}", result, "92–98%", bool(0.92 <= covered <= 0.98))
        )
    return rows


def plot_ranks(ranks: pd.DataFrame) -> Figure:
    figure = Figure((11, 2.7), layout="constrained")
    band = stats.binom(len(ranks), 1 / BINS).ppf([0.005, 0.995])
    for ax, (name, label) in zip(
        figure.subplots(1, len(QUANTITIES), sharey=True), QUANTITIES.items(), strict=True
    ):
        ax.axhspan(*band, color="0.88")
        ax.hist(ranks[name], BINS, (0, 1), color="#0072B2", edgecolor="white", alpha=0.85)
        ax.set(title=label, xlabel="Rank of the truth")
    figure.axes[0].set_ylabel("Stocks")
    figure.suptitle(
        f"{len(ranks)} simulated stocks. Grey: where 99% of bars fall if the posterior is calibrated"
    )
    return figure
