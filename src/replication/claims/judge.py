"""The claims stage: every verdict, its checks, and whether it survives other choices."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from emtpop.common.params import Params, merged
from replication import data
from replication.claims import (
    entropy_growth,
    growth_rates,
    hysteresis,
    network,
    noise,
    particle_scheme,
)
from replication.claims.checks import VERDICTS, Check, Claim, best
from replication.claims.evidence import Evidence, FullNetwork, choices
from replication.measures.errors import error_of, sampling_error

_TOPICS = network, hysteresis, noise, growth_rates, entropy_growth, particle_scheme
CLAIMS = [each for topic in _TOPICS for each in vars(topic).values() if isinstance(each, Claim)]
_ON_THE_POPULATION = [
    claim for claim in CLAIMS if claim in (vars(noise) | vars(growth_rates)).values()
]
_NO_QUESTION = "does not apply"
# Nothing that the claims measure means anything beyond this many decimals.
_DECIMALS = 5
# A smaller change is rounding, which differs between processors.
_ROUNDING = 1e-7


def _rounded(value: float, digits: int) -> float:
    return float(f"{round(value, _DECIMALS):.{digits}g}") + 0.0


def _values(checks: Sequence[Check]) -> str:
    """All values if they are few; otherwise their count and the worst."""
    shown = [f"{check.label}: {_rounded(check.value, 3):g}" for check in checks]
    if len(checks) <= 3:
        return "; ".join(shown)
    worst = min(range(len(checks)), key=lambda i: round(checks[i].margin, _DECIMALS))
    return f"{sum(c.holds for c in checks)} of {len(checks)} checks hold; worst, {shown[worst]}"


def describe(checks: Sequence[Check], verdicts: Mapping[str, str]) -> str:
    if len(verdicts) == 1:
        return _values(checks)
    return " | ".join(
        f"{reading} ({verdict}): {_values([c for c in checks if c.reading == reading])}"
        for reading, verdict in verdicts.items()
    )


def _differ(checks: Sequence[Check], others: Sequence[Check]) -> bool:
    """Whether a choice reaches the claim at all."""
    pairs = zip(checks, others, strict=True)
    return any(a.bound != b.bound or abs(a.value - b.value) > _ROUNDING for a, b in pairs)


def _question(params: Params, changes: Params) -> str:
    """What a choice asks: `omitted`, the paper's scheme by its rule for eps, or `interval`."""
    if changes.get("solver") != "particle":
        return "omitted"
    usual, particle = (each["solvers"]["particle"] for each in (params, merged(params, changes)))
    return particle["eps_rule"] if particle["regrid_every"] == usual["regrid_every"] else "interval"


def _robust(claim: Claim, outcomes: pd.DataFrame) -> str:
    asked = ["omitted", "interval"] if claim.on_the_scheme else ["omitted"]
    tried = outcomes[outcomes["question"].isin(asked) & outcomes["affected"]]
    if claim.identity or tried.empty:
        return "untested"
    return "yes" if (tried["verdict"] == outcomes["verdict"].iloc[0]).all() else "no"


def _paper_scheme(outcomes: pd.DataFrame) -> str:
    rows = outcomes[outcomes["question"].isin(["count", "spacing"])]
    return "; ".join(f"{row.question}: {row.verdict}" for row in rows.itertuples())


def _outcomes(
    claim: Claim, checks: list[Check], errors: list[float], others: Mapping[str, Evidence]
) -> pd.DataFrame:
    """The default first. Other choices run at one resolution, and borrow the default's errors."""
    rows = []
    for name, evidence in others.items():
        changes = choices(evidence.stated).get(name, {})
        found = list(claim.measure(evidence)) if changes else checks
        verdicts = claim.verdicts(found, errors)
        chosen = next(
            key for key, verdict in verdicts.items() if verdict == best(verdicts.values())
        )
        counted = [check.holds for check in found if check.reading == chosen]
        rows.append(
            {"id": claim.id, "choice": name, "verdict": verdicts[chosen]}
            | {"affected": not changes or _differ(found, checks)}
            | {"holding": sum(counted), "checks": len(counted)}
            | {"question": _question(evidence.stated, changes) if changes else "default"}
            | {"label": changes.get("label", "our choices"), "title": claim.title}
        )
    return pd.DataFrame(rows)


def _details(claim: Claim, checks: list[Check], errors: list[float]) -> list[dict[str, Any]]:
    verdicts = claim.verdicts(checks, errors)
    return [
        {"id": claim.id, "check": check.label, "value": round(check.value, _DECIMALS) + 0.0}
        | {"error": _rounded(error, 2), "relation": check.relation, "bound": check.bound}
        | {"holds": check.holds, "reading": check.reading}
        | {"reading_verdict": verdicts[check.reading]}
        for check, error in zip(checks, errors, strict=True)
    ]


def _on_the_full_network(params: Params) -> dict[str, str]:
    """The verdicts by claim. An error is that of the bins plus that of sampling."""
    groups = data.group_names(params["studies"]["full_network"]["groups"])
    levels = [FullNetwork(params, level) for level in (*data.LEVELS, *groups)]
    verdicts, details = {}, []
    for claim in _ON_THE_POPULATION:
        measured = [list(claim.measure(level)) for level in levels]
        values = ([check.value for check in each] for each in zip(*measured, strict=True))
        errors = [error_of(v, finer) + sampling_error(v, parts) for v, finer, *parts in values]
        # A floor has the sampling error taken off already.
        errors = [error * (not c.floor) for c, error in zip(measured[0], errors, strict=True)]
        verdicts[claim.id] = best(claim.verdicts(measured[0], errors).values())
        details += _details(claim, measured[0], errors)
    data.save_table("full_network_checks", details, digits=5)
    return verdicts


def run(params: Params) -> None:
    default, refined = (Evidence(params, level) for level in data.LEVELS)
    others = {"default": default} | {
        name: Evidence(params, choice=name) for name in choices(params)
    }
    claims, details, outcomes, unreduced = [], [], [], _on_the_full_network(params)
    for claim in CLAIMS:
        before = default.runs_read
        checks = list(claim.measure(default))
        solved = default.runs_read > before
        pairs = zip(checks, claim.measure(refined), strict=True)
        errors = [error_of(check.value, finer.value) for check, finer in pairs]
        verdicts, found = claim.verdicts(checks, errors), _outcomes(claim, checks, errors, others)
        outcomes.append(found)
        claims.append(
            {"id": claim.id, "claim": f"{claim.text} ({claim.where})"}
            | {"criterion": claim.criterion.format(**params["thresholds"])}
            | {"measured": describe(checks, verdicts), "verdict": best(verdicts.values())}
            | {"robust": _robust(claim, found)}
            | {"paper_scheme": _paper_scheme(found) if solved else _NO_QUESTION}
            | {"full_network": unreduced.get(claim.id, _NO_QUESTION)}
        )
        details += _details(claim, checks, errors)
    data.save_table("claims", claims)
    data.save_table("checks", details, digits=5)
    data.save_table("sensitivity", pd.concat(outcomes))
    table = pd.DataFrame(claims).set_index("id")
    counts = Counter(table["verdict"])
    summary = {name: counts[name] for name in VERDICTS}
    data.save_metrics("claims", {"count": summary, "verdict": table["verdict"].to_dict()})
