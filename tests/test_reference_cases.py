"""Agreement with the papers and with the programs that people use today."""

import pandas as pd
import pytest
from support import SHARED, needs_shared

import bayes_surplus as bs

# Named, so that a missing one fails.
CASES = {
    *(
        "albacore",
        "bigeye",
        "hake",
        "swordfish",
        "frigate_2022_cmsy",
        "longtail_2011_sra",
        "kawakawa_2011_sra",
    ),
    *("kawakawa_2018", "kawakawa_2021_cmsy", "kawakawa_2021_jabba", "kawakawa_2021_ocom"),
    *("kawakawa_iran_lbspr", "kawakawa_sri_lanka_elefan"),
    *(path.stem for path in SHARED.glob("cases/*.toml")),
}


@needs_shared
@pytest.mark.slow
@pytest.mark.parametrize("name", sorted(CASES))
def test_reference_case(name):
    case = SHARED / f"cases/{name}.toml"
    assessment = bs.run(case, output=False)
    assert assessment.ok
    summary = assessment.comparison.summary()
    misses = [
        f"{want.scenario} {want.quantity} {want.statistic}: {found:.4g}, not {want.low} to {want.high}"
        for want in pd.read_csv(case.with_suffix(".expected.csv")).itertuples()
        if not want.low <= (found := summary.loc[(want.scenario, want.quantity), want.statistic]) <= want.high
    ]
    assert not misses
