"""A user's script, written against release 0.2.0."""

from pathlib import Path

import bayes_surplus as bs

here = Path(__file__).parent
stock = bs.read_stock(here / "catch.csv", index=here / "index.csv", missing_catch="estimate")
m1 = bs.state_space(stock, r=bs.Resilience("medium"), process_autocorrelation=0.3)

print(m1.track_record(), bs.diagnose(m1, refits=False).acceptance)
print(bs.catch_advice(m1, percentile=50).table, bs.rb_rule(stock, previous_advice=12_000).catch)
print(bs.simulate_management(m1, {"index": "index_target", "fixed": 8000}, replicates=20, years=15).table)
table = bs.compare({"M1": m1, "Empirical": bs.load(here / "results" / "Empirical.nc")}).summary()
