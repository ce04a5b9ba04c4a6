"""The claims stage: every verdict, its checks, and whether it survives other choices."""

from collections import Counter
from collections.abc import Sequence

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
from replication.claims.checks import VERDICTS, Check, Claim, verdict
from replication.claims.evidence import Evidence
from replication.measures.errors import error_of

_TOPICS = network, hysteresis, noise, growth_rates, entropy_growth, particle_scheme
CLAIMS = [each for topic in _TOPICS for each in vars(topic).values() if isinstance(each, Claim)]
# Nothing that the claims measure means anything beyond this many decimals.
_DECIMALS = 5
# A smaller change in a measurement can come from the mesh alone.
_RESOLVED = 1e-3


def _rounded(value: float, digits: int) -> float:
    return float(f"{round(value, _DECIMALS):.{digits}g}") + 0.0


def describe(checks: Sequence[Check]) -> str:
    """All values if they are few; otherwise their count and the worst."""
    shown = [f"{check.label}: {_rounded(check.value, 3):g}" for check in checks]
    if len(checks) <= 3:
        return "; ".join(shown)
    worst = min(range(len(checks)), key=lambda i: round(checks[i].margin, _DECIMALS))
    return f"{sum(c.holds for c in checks)} of {len(checks)} checks hold; worst, {shown[worst]}"


def _differ(checks: Sequence[Check], others: Sequence[Check], errors: Sequence[float]) -> bool:
    return not all(
        a.holds == b.holds and abs(a.value - b.value) <= error + _RESOLVED * max(1, abs(b.value))
        for a, b, error in zip(checks, others, errors, strict=True)
    )


def run(params: Params) -> None:
    default, refined = (Evidence(params, level) for level in data.LEVELS)
    choices = {name: Evidence(params, choice=name) for name in params["studies"]["sensitivity"]}
    claims, details, outcomes = [], [], []
    for claim in CLAIMS:
        checks = list(claim.measure(default))
        pairs = zip(checks, claim.measure(refined), strict=True)
        errors = [error_of(check.value, finer.value) for check, finer in pairs]
        # Other choices run at one resolution, and borrow the default's errors.
        others = {name: list(claim.measure(evidence)) for name, evidence in choices.items()}
        verdicts = {}
        for name, found in {"default": checks, **others}.items():
            verdicts[name] = verdict(found, errors)
            outcomes.append(
                {"id": claim.id, "choice": name, "verdict": verdicts[name]}
                | {"affected": name == "default" or _differ(found, checks, errors)}
                | {"holding": sum(check.holds for check in found), "checks": len(found)}
            )
        claims.append(
            {"id": claim.id, "claim": f"{claim.text} ({claim.where})"}
            | {"criterion": claim.criterion.format(**params["thresholds"])}
            | {"measured": describe(checks), "verdict": verdicts["default"]}
            | {"robust": "yes" if len(set(verdicts.values())) == 1 else "no"}
        )
        details += [
            {"id": claim.id, "check": check.label, "value": round(check.value, _DECIMALS) + 0.0}
            | {"error": _rounded(error, 2), "relation": check.relation, "bound": check.bound}
            | {"holds": check.holds}
            for check, error in zip(checks, errors, strict=True)
        ]
    data.save_table("claims", claims)
    data.save_table("checks", details, digits=5)
    data.save_table("sensitivity", outcomes)
    table = pd.DataFrame(claims).set_index("id")
    counts = Counter(table["verdict"])
    summary = {name: counts[name] for name in VERDICTS}
    data.save_metrics("claims", {"count": summary, "verdict": table["verdict"].to_dict()})
