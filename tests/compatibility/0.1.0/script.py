"""A user's script, written against release 0.1.0."""

from pathlib import Path

import bayes_surplus as bs

here = Path(__file__).parent
stock = bs.read_stock(here / "catch.csv", index=here / "index.csv", name="Simulated stock", unit="t")
common = {"r": bs.Range(0.2, 0.8), "initial_depletion": bs.Range(0.7, 0.99)}

screen = bs.cmsy(stock, **common, final_depletion=bs.Range(0.1, 0.5))
m1 = bs.bsm(stock, **common, final_depletion=bs.Range(0.1, 0.5))
informed = bs.state_space(stock, r=screen.prior("r"), K=screen.prior("K"), seed=3)

m1.save("m1.nc")
m1 = bs.load("m1.nc")
print(m1, m1.summary(), m1.kobe(), m1.trajectories(), m1.priors, m1.converged)
print(m1.idata["posterior"]["B_K"].sel(year=1990).mean())
m1.plot.kobe().figure.savefig("kobe.png")

print(bs.diagnose(m1, refits=False).table)
print(bs.project(m1, years=5, catch=[8000]).probabilities())
print(bs.strategy_matrix(bs.ensemble({"M1": m1, "informed": informed})).largest_catch)
table = bs.compare({"CMSY": screen, "M1": m1}).summary()
