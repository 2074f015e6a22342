"""Agreement with the papers and with the programs that people use today."""

import pandas as pd
import pytest
from support import SHARED, needs_shared

import bayes_surplus as bs


@needs_shared
@pytest.mark.parametrize("case", sorted((SHARED / "cases").glob("*.toml")), ids=lambda path: path.stem)
def test_reference_case(case):
    assessment = bs.run(case, output=False)
    assert assessment.ok
    summary = assessment.comparison.summary()
    misses = [
        f"{want.scenario} {want.quantity} {want.statistic}: {found:.4g}, not {want.low} to {want.high}"
        for want in pd.read_csv(case.with_suffix(".expected.csv")).itertuples()
        if not want.low <= (found := summary.loc[(want.scenario, want.quantity), want.statistic]) <= want.high
    ]
    assert not misses
