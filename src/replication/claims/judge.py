"""The claims stage: whether each verdict survives other choices, methods and the full network."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from emtpop.common.params import Params, merged
from replication import data
from replication.claims import growth_rates, noise
from replication.claims.checks import IDENTITY, UNTESTED, Check, Claim
from replication.claims.evidence import Evidence, FullNetwork, choices
from replication.claims.verdicts import CLAIMS, check_rows, measure
from replication.measures.errors import sampling_error

# These two rest on the total and on SNAIL, which are alike in both models.
_CANNOT_DIFFER = growth_rates.equal_rates_give_equal_totals, noise.two_states_exist_about_175k
_ON_THE_POPULATION = [
    claim
    for claim in CLAIMS
    if claim in (vars(noise) | vars(growth_rates)).values() and claim not in _CANNOT_DIFFER
]
_NO_QUESTION = "does not apply"
# A smaller change is rounding, which differs between processors.
_ROUNDING = 1e-7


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
    if claim.apart == IDENTITY or tried.empty:
        return UNTESTED
    return "yes" if (tried["verdict"] == outcomes["verdict"].iloc[0]).all() else "no"


def _paper_scheme(outcomes: pd.DataFrame) -> str:
    rows = outcomes[outcomes["question"].isin(["count", "spacing"])]
    return "; ".join(f"{row.question}: {row.verdict}" for row in rows.itertuples())


def _outcomes(claim: Claim, checks: list[Check], others: Mapping[str, Evidence]) -> pd.DataFrame:
    """The default first. Other choices run at one resolution, and borrow the default's errors."""

    def row(name: str, found: list[Check], question: str, label: str) -> dict[str, Any]:
        verdict = claim.verdict(found)
        readings = [key for key, each in claim.fair_readings(found).items() if each == verdict]
        counted = [check.holds for check in found if check.reading == readings[0]]
        return (
            {"id": claim.id, "choice": name, "verdict": verdict}
            | {"affected": found is checks or _differ(found, checks)}
            | {"holding": sum(counted), "checks": len(counted)}
            | {"question": question, "label": label, "title": claim.title}
        )

    rows = [row("default", checks, "default", "our choices")]
    for name, evidence in others.items():
        changes = choices(evidence.stated)[name]
        pairs = zip(claim.measure(evidence), checks, strict=True)
        found = [replace(check, error=usual.error) for check, usual in pairs]
        rows.append(row(name, found, _question(evidence.stated, changes), changes["label"]))
    return pd.DataFrame(rows)


def _on_the_full_network(params: Params) -> dict[str, str]:
    """The verdicts by claim. An error is that of the bins plus that of sampling."""
    levels = [FullNetwork(params, level) for level in data.LEVELS]
    names = data.group_names(params["studies"]["full_network"]["groups"])
    groups = [FullNetwork(params, name) for name in names]
    verdicts, details = {}, []
    for claim in _ON_THE_POPULATION:
        checks = []
        for check, *parts in zip(measure(claim, *levels), *map(claim.measure, groups), strict=True):
            error = check.error + sampling_error(check.value, [part.value for part in parts])
            # A floor has the sampling error taken off already.
            checks.append(replace(check, error=0 if check.floor else error))
        verdicts[claim.id] = claim.verdict(checks)
        details += check_rows(claim, checks)
    data.save_table("full_network_checks", details)
    return verdicts


def run(params: Params) -> None:
    default, refined = (Evidence(params, level) for level in data.LEVELS)
    others = {name: Evidence(params, choice=name) for name in choices(params)}
    on_the_network, rows, outcomes = _on_the_full_network(params), [], []
    for claim in CLAIMS:
        before = default.runs_read
        checks = measure(claim, default, refined)
        row = {"robust": UNTESTED, "paper_scheme": _NO_QUESTION}
        if checks:
            outcomes.append(_outcomes(claim, checks, others))
            row["robust"] = _robust(claim, outcomes[-1])
        if default.runs_read > before:
            row["paper_scheme"] = _paper_scheme(outcomes[-1])
        rows.append(row | {"full_network": on_the_network.get(claim.id, _NO_QUESTION)})
    verdicts, later = data.table("verdicts"), ["every_reading", "apart"]
    data.save_table(
        "claims", verdicts.drop(columns=later).join([pd.DataFrame(rows), verdicts[later]])
    )
    data.save_table("sensitivity", pd.concat(outcomes))
