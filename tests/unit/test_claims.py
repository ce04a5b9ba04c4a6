import numpy as np
import pandas as pd
import pytest

from emtpop.claims.judge import CLAIMS
from emtpop.claims.model import VERDICTS, above, below, verdict
from emtpop.common.data import metric
from emtpop.population.measures import first_time

HOLDS, FAILS, NARROW = above("", 2, 1), below("", 2, 1), above("", 1.05, 1)


@pytest.mark.parametrize(
    ("checks", "expected"),
    [
        ([HOLDS, HOLDS], "reproduced"),
        ([HOLDS, FAILS], "partly"),
        ([FAILS], "not reproduced"),
        ([above("", np.nan, 0)], "not reproduced"),
        ([NARROW], "unresolved"),
        ([HOLDS, NARROW], "unresolved"),
        ([FAILS, NARROW], "unresolved"),
        ([HOLDS, FAILS, NARROW], "partly"),
    ],
)
def test_verdict(checks, expected):
    assert verdict(checks, [0.1] * len(checks)) == expected


def test_the_stored_table_has_every_claim(root):
    table = pd.read_csv(root / "data/claims.csv")
    assert list(table.columns) == ["id", "claim", "criterion", "measured", "verdict", "robust"]
    assert table["id"].tolist() == [claim.id for claim in CLAIMS]
    assert set(table["verdict"]) <= set(VERDICTS)


def test_a_metrics_error_covers_the_second_resolution_and_the_rounding():
    assert metric([0.54321, 0.54221], 3) == {"value": 0.543, "error": 0.004}
    assert metric([1.0, 1.0], 2) == {"value": 1.0, "error": 0.01}


def test_first_time():
    times, values = np.arange(5.0), np.array([3, 0, 1, 3, 0])
    assert first_time(times, values, 2) == 0
    assert first_time(times, values, 2, after=1) == 2.5
    assert np.isnan(first_time(times, values, 5))
