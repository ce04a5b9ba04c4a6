"""The headline findings, worded once for the report and the README and filled in from `data/`.

A sentence that states an outcome in words goes through `finding`, with the condition under which
it is true. With other parameters it may not be, and it is then marked.
"""

from collections.abc import Iterable

import pandas as pd

from emtpop.common.params import Params
from replication import data
from replication.report import extensions

UNSUPPORTED = "[the present results do not support this sentence]"


def finding(sentence: str, *conditions: object) -> str:
    return sentence if all(conditions) else f"{sentence} {UNSUPPORTED}"


def verdict(claim: str) -> str:
    return data.metrics("claims")["verdict"][claim]


def reproduced(*claims: str) -> bool:
    return all(verdict(claim) == "reproduced" for claim in claims)


def listed(items: Iterable[object], none: str = "none") -> str:
    words = list(map(str, items))
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]])) or none


def values(claim: str, label: str = "", reading: str = "") -> pd.Series:
    """The measured values of a claim's checks that have these words in their label and reading."""
    rows = data.table("checks").fillna("").query("id == @claim")
    rows = rows[rows["check"].str.contains(label, regex=False)]
    return rows[rows["reading"].str.contains(reading, regex=False)]["value"]


def check(claim: str, label: str = "", reading: str = "") -> float:
    """The first of those `values`."""
    return float(values(claim, label, reading).iloc[0])


def counted() -> pd.DataFrame:
    """The claims that our results could have counted against, by id."""
    return data.table("claims").query("apart.isna()").set_index("id")


def verdicts_under(question: str) -> pd.Series:
    """By claim, under the choice that asks this: `default`, `count`, `spacing` or `interval`."""
    rows = data.table("sensitivity")
    return rows[rows["question"] == question].drop_duplicates("id").set_index("id")["verdict"]


def verdict_counts() -> str:
    summary, held = data.metrics("claims"), counted().query("verdict == 'reproduced'")
    counts = summary["count"]
    return (
        f"Of {sum(counts.values())} claims that could fail, **{counts['reproduced']} are reproduced, "
        f"{summary['on_every_reading']} of them on every reading**; {counts['partly']} hold in part, "
        f"{counts['not reproduced']} fail and {counts['unresolved']} "
        f"{'is' if counts['unresolved'] == 1 else 'are'} unresolved. Of those reproduced, "
        f"{(held['robust'] == 'no').sum()} depend on a value that the paper leaves out or on where "
        f"we draw a line. Another {summary['counted_apart']} claims cannot fail our tests, and are "
        "counted apart."
    )


HOW_JUDGED = (
    "We turned each claim into numerical checks, and call it reproduced if all of them hold. Where a "
    "sentence has several fair readings, the most favourable one counts. We revised the checks after "
    "we had seen results."
)


def snail_noise_scores(params: Params) -> pd.Series:
    """For each eta_S tried, the claims on the population model that are reproduced."""
    noise = {"default": params["population"]["noise_snail"]}
    for name, choice in params["studies"]["sensitivity"].items():
        if (eta := choice.get("population", {}).get("noise_snail")) not in (None, noise["default"]):
            noise[name] = eta
    rows = data.table("sensitivity")
    rows = rows[
        rows["choice"].isin(noise) & rows["id"].isin(counted().filter(regex="^[NG]", axis=0).index)
    ]
    return (rows["verdict"] == "reproduced").groupby(rows["choice"].map(noise)).sum()


def _memory(params: Params) -> str:
    crossing, recovery = (
        {name: found["value"] / 24 for name, found in data.metrics("advection")[key].items()}
        for key in ("hybrid_hours", "recovery_hours")
    )
    return (
        finding(
            "**Cells return by another route, and remember a long signal.**", reproduced("H1", "H5")
        )
        + f" They are hybrids for {crossing['emt']:.0f} days on the way to the mesenchymal state, and for {crossing['met']:.0f} "
        f"on the way back. Counted from the start of a {withdrawal_days(params):.0f}-day withdrawal, they recover "
        f"in {recovery['short']:.0f} days after a short signal and in {recovery['long']:.0f} after a long one."
    )


def withdrawal_days(params: Params) -> float:
    *_, (first, _), (last, _) = params["studies"]["advection"]["short"]["snail_schedule"]
    return (last - first) / 24


def _noise(params: Params) -> str:
    mixed = {name: found["value"] for name, found in data.metrics("population")["A"].items()}
    return (
        finding("**Chance turns a pure culture into a mixed one.**", reproduced("N1"))
        + f" After {params['population']['hours'] / 24:.0f} days at a middling signal, an epithelial "
        f"culture is {mixed['epithelial']:.0%} epithelial, {mixed['hybrid']:.0%} hybrid and "
        f"{mixed['mesenchymal']:.1%} mesenchymal."
    )


def _growth() -> str:
    hybrid, largest = (100 * values("G1", reading=each).max() for each in ("hybrid", "all"))
    return (
        finding("**Unequal growth matters more than the paper says.**", not reproduced("G1"))
        + " Halving the mesenchymal division rate, which it calls a very slight effect, moves the hybrid "
        f"share by up to {hybrid:.0f} percentage points and another share by {largest:.0f}."
    )


def _reduction(params: Params) -> str:
    apart, finals = extensions.gaps("jumps").loc["both"], extensions.final_gaps()
    remains = (
        extensions.remaining_gap("noise_snail", "noise_zeb") > params["thresholds"]["same"]["share"]
    )
    return (
        finding(
            "**The paper's reduced model, a shortcut for the full gene network, has its states but not its timing.**",
            verdict("R4") == "partly",
        )
        + f" Their final shares typically differ by {100 * finals.median():.0f} points, but a lag of "
        f"{extensions.lag_in_days(apart.idxmax()):.0f} days sets them up to {100 * apart.max():.0f} points "
        "apart on the way. "
        + finding(
            "The paper omits the noise in two molecules, SNAIL and ZEB, and a gap remains at every size that we tried.",
            remains,
        )
        + f" Our own reduction, on the slow manifold, stays within {100 * extensions.reduction_gaps(True)['slow_manifold'].max():.0f} points in the same cases."
    )


def _sorting() -> str:
    ours, carried_over, interacting = (
        extensions.chi_square(name).min()
        for name in ("population", "full network", "two states, interacting")
    )
    own = extensions.network_fit()[1]["lack_of_fit"]
    return (
        finding(
            "**The gene network fits a sorting experiment, but not at the reduced model's values.**",
            own < ours + 2,
            carried_over > 10 * ours,
        )
        + f" With four parameters it fits eight measurements with a chi-square of {extensions.about(own)} (four degrees of freedom). "
        f"The reduced model reaches {ours:.1f}, with values at which the network has {extensions.about(carried_over)}. "
        + finding(
            "A simpler model of two interacting states fits as well",
            abs(interacting - min(own, ours)) < 2,
        )
        + f" ({interacting:.1f} with four parameters), so these data do not prove the mechanism."
    )


def main_findings(params: Params) -> str:
    """The five of the README."""
    found = _memory(params), _noise(params), _growth(), _reduction(params), _sorting()
    return "\n".join(f"- {each}" for each in found)
