from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from emtpop import SolverError
from replication.claims.checks import VERDICTS, Claim, above, below, best, verdict
from replication.claims.judge import CLAIMS

HOLDS, FAILS, NARROW = above("", 2, 1), below("", 2, 1), above("", 1.05, 1)


@pytest.mark.parametrize(
    ("checks", "expected"),
    [
        ([HOLDS, HOLDS], "reproduced"),
        ([HOLDS, FAILS], "partly"),
        ([FAILS], "not reproduced"),
        ([NARROW], "unresolved"),
        ([HOLDS, NARROW], "unresolved"),
        ([FAILS, NARROW], "unresolved"),
        ([HOLDS, FAILS, NARROW], "partly"),
    ],
)
def test_verdict(checks, expected):
    assert verdict(checks, [0.1] * len(checks)) == expected


def test_a_floor_confirms_but_does_not_refute():
    assert verdict([replace(HOLDS, floor=True)], [0]) == "reproduced"
    assert verdict([replace(above("", 0, 1), floor=True)], [0]) == "unresolved"


def test_the_stored_table_has_every_claim(root):
    table = pd.read_csv(root / "data/claims.csv")
    released = ["id", "claim", "criterion", "measured", "verdict", "robust"]
    assert list(table.columns) == [*released, "paper_scheme", "full_network"]
    judged = table["id"].str.match("[NG]")
    assert set(table["full_network"][judged]) <= set(VERDICTS)
    assert set(table["full_network"][~judged]) == {"does not apply"}
    assert table["id"].tolist() == [claim.id for claim in CLAIMS]
    assert set(table["verdict"]) <= set(VERDICTS)


@pytest.mark.parametrize("value", [np.nan, np.inf])
def test_a_check_that_is_no_number_stops_the_stage(value):
    with pytest.raises(SolverError, match="delay"):
        above("delay", value, 0)


def test_each_reading_has_a_verdict_and_the_best_one_counts():
    checks = [above("", 0, 1, "strict"), above("", 2, 1, "kind"), above("", 2, 1, "strict")]
    found = Claim("X1", "", "", "", list).verdicts(checks, [0] * 3)
    assert found == {"strict": "partly", "kind": "reproduced"}
    assert best(found.values()) == "reproduced"
    doubtful = Claim("X1", "", "", "", list, indirect=True).verdicts(checks, [0] * 3)
    assert doubtful == {"strict": "unresolved", "kind": "reproduced"}


def test_robust_means_tested_and_unchanged_and_ignores_the_papers_scheme(root):
    claims = pd.read_csv(root / "data/claims.csv").set_index("id")
    tried = pd.read_csv(root / "data/sensitivity.csv").query("question == 'omitted' and affected")
    changed = set(tried["id"][tried["verdict"] != tried["id"].map(claims["verdict"])])
    assert set(claims.query("robust == 'yes'").index) <= set(tried["id"]) - changed
    assert set(claims.query("robust == 'no'").index) - {"M1", "M2"} == changed - {"M1", "M2"}
    assert {"B1", "R1", "G9"} <= set(claims.query("robust == 'untested'").index)
    assert claims["paper_scheme"].str.fullmatch("does not apply|count: .+; spacing: .+").all()
    assert claims["paper_scheme"]["H1"] == "does not apply" != claims["paper_scheme"]["G9"]
