import numpy as np
import pandas as pd
import pytest

import bayes_surplus as bs
from bayes_surplus.results.fit import Fit, biomass_draws
from bayes_surplus.results.parts import Dynamics


@pytest.fixture(scope="session")
def known_fit():
    """Makes a fit with the given draws, whose last catch year is 2020."""

    def make(depletion=0.5, r=0.4, K=1000.0, catch=100.0, draws=1, shape=2.0, last_year=2020, **details):
        years = pd.Index(range(last_year - 9, last_year + 1), name="year")
        no_index = pd.DataFrame(index=years)
        stock = bs.Stock(pd.Series(catch, years, name="catch"), no_index, no_index, "Test", "t", "Made up.")
        r, K, depletion = (np.broadcast_to(value, (1, draws)).astype(float) for value in (r, K, depletion))
        yearly = np.repeat(depletion[..., None], len(years), axis=-1)
        posterior = biomass_draws(stock, r, K, yearly, shape=shape, fmsy_limit=details.get("fmsy_limit", 0))
        return Fit(
            data=stock,
            priors=(),
            posterior=posterior,
            dynamics=Dynamics(**details),
            method="cmsy",
            settings={"seed": 1},
        )

    return make
