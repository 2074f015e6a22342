import pandas as pd
import pytest
from support import SHARED

import bayes_surplus as bs


@pytest.fixture(scope="session")
def iran():
    return bs.read_lengths(SHARED / "data/public/kawakawa_iran_gillnet_lengths.csv")


@pytest.fixture(scope="session")
def sri_lanka():
    return bs.read_lengths(SHARED / "data/public/kawakawa_sri_lanka_gillnet_lengths.csv")


@pytest.fixture(scope="session")
def months():
    return pd.date_range("2020-01", periods=12, freq="MS") + pd.Timedelta(days=14)


@pytest.fixture(scope="session")
def monthly(months):
    """Clear cohorts, caught from a small size: L∞ 60, k 0.6, Z 1.2."""
    truth = {"linf": 60, "k": 0.6, "m": 0.7, "f": 0.5, "sl50": 12, "sl95": 16, "length_cv": 0.03}
    return bs.simulate_lengths(months, **truth, fish=1000, class_width=2)


@pytest.fixture(scope="session")
def growth(monthly):
    return bs.elefan(monthly, bootstrap=60)


@pytest.fixture(scope="session")
def yearly():
    """F/M is 0.5, 1 and 2."""
    truth = {"linf": 80, "k": 0.4, "m": 0.6, "sl50": 40, "sl95": 50}
    return bs.simulate_lengths([2019, 2020, 2021], **truth, f=[0.3, 0.6, 1.2], fish=200_000)


@pytest.fixture(scope="session")
def spawning(yearly):
    return bs.lbspr(yearly, linf=80, m_k=1.5, l50=44, l95=50)
