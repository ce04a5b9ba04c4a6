"""The verdicts stage: each claim's checks and verdict, under our own choices."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from emtpop.common.params import Params
from replication import data
from replication.claims import (
    entropy_growth,
    growth_rates,
    hysteresis,
    network,
    noise,
    particle_scheme,
)
from replication.claims.checks import VERDICTS, Check, Claim
from replication.claims.evidence import Evidence
from replication.measures.errors import error_of, rounded

_TOPICS = network, hysteresis, noise, growth_rates, entropy_growth, particle_scheme
CLAIMS = [each for topic in _TOPICS for each in vars(topic).values() if isinstance(each, Claim)]
# Nothing that the claims measure means anything beyond this many decimals.
_DECIMALS = 5


def measure(claim: Claim, default: Evidence, refined: Evidence) -> list[Check]:
    """The claim's checks, with the error that the second resolution shows added to their own."""
    pairs = zip(claim.measure(default), claim.measure(refined), strict=True)
    return [replace(c, error=c.error + error_of(c.value, finer.value)) for c, finer in pairs]


def _stored(check: Check) -> tuple[float, float]:
    return rounded(check.value, check.error, _DECIMALS)


def _values(checks: Sequence[Check]) -> str:
    """All values if they are few; otherwise their count, and the worst on each side of a bound."""
    shown = [f"{check.label}: {float(f'{_stored(check)[0]:.3g}'):g}" for check in checks]
    if len(checks) <= 3:
        return "; ".join(shown)
    worst: dict[str, str] = {}
    for i in sorted(range(len(checks)), key=lambda i: round(checks[i].margin, _DECIMALS)):
        worst.setdefault(checks[i].relation, shown[i])
    count = f"{sum(check.holds for check in checks)} of {len(checks)} checks hold"
    return f"{count}; worst, {'; '.join(worst.values())}"


def _describe(claim: Claim, checks: Sequence[Check]) -> str:
    verdicts = claim.by_reading(checks)
    if len(verdicts) <= 1:
        return _values(checks) or "nothing"
    return " | ".join(
        f"{reading} ({verdict}): {_values([c for c in checks if c.reading == reading])}"
        for reading, verdict in verdicts.items()
    )


def check_rows(claim: Claim, checks: Sequence[Check]) -> list[dict[str, Any]]:
    """The rows of `checks.csv`."""
    verdicts = claim.by_reading(checks)
    return [
        {"id": claim.id, "check": check.label}
        | dict(zip(("value", "error"), _stored(check), strict=True))
        | {"relation": check.relation, "bound": check.bound, "holds": check.holds}
        | {"reading": check.reading, "reading_verdict": verdicts[check.reading]}
        for check in checks
    ]


def _verdict_row(claim: Claim, checks: Sequence[Check], params: Params) -> dict[str, Any]:
    readings = claim.fair_readings(checks).values()
    return {
        "id": claim.id,
        "claim": f"{claim.text} ({claim.where})",
        "criterion": claim.criterion.format(**params["thresholds"]),
        "measured": _describe(claim, checks),
        "verdict": claim.verdict(checks),
        "every_reading": set(readings) == {"reproduced"},
        "apart": claim.apart,
    }


def run(params: Params) -> None:
    levels = [Evidence(params, level) for level in data.LEVELS]
    measured = {claim: measure(claim, *levels) for claim in CLAIMS}
    table = pd.DataFrame(_verdict_row(claim, checks, params) for claim, checks in measured.items())
    data.save_table("verdicts", table)
    data.save_table("checks", [row for each in measured.items() for row in check_rows(*each)])
    counted = table[table["apart"] == ""]
    summary = {
        "count": {name: int((counted["verdict"] == name).sum()) for name in VERDICTS},
        "on_every_reading": int(counted["every_reading"].sum()),
        "counted_apart": len(table) - len(counted),
        "verdict": dict(zip(table["id"], table["verdict"], strict=True)),
    }
    data.save_metrics("claims", summary)
