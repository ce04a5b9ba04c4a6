import numpy as np
import pandas as pd
import pytest

from replication.claims.checks import VERDICTS, above, below, verdict
from replication.claims.judge import CLAIMS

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
