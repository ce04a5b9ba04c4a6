"""The headline findings, worded once for the report and the README and filled in from `data/`.

No sentence states an outcome by itself: it gives a measured number, or a list of verdicts.
"""

from collections.abc import Iterable

import pandas as pd

from emtpop.common.params import Params
from replication import data
from replication.report import extensions


def listed(items: Iterable[object], none: str = "none") -> str:
    words = list(map(str, items))
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]])) or none


def check(claim: str, label: str = "", reading: str = "") -> float:
    """The measured value of the first check of a claim with these words in its label and reading."""
    rows = data.table("checks").fillna("").query("id == @claim")
    rows = rows[rows["check"].str.contains(label, regex=False)]
    return float(rows[rows["reading"].str.contains(reading, regex=False)]["value"].iloc[0])


def by_reading() -> list[str]:
    """The claims whose verdict depends on how their sentence is read."""
    verdicts = data.table("checks").groupby("id", sort=False)["reading_verdict"].nunique()
    return verdicts.index[verdicts > 1].tolist()


def verdicts_under(question: str) -> pd.Series:
    """By claim, under the choice that asks this: `default`, `count`, `spacing` or `interval`."""
    rows = data.table("sensitivity")
    return rows[rows["question"] == question].drop_duplicates("id").set_index("id")["verdict"]


def verdict_counts() -> str:
    counts, claims = data.metrics("claims")["count"], data.table("claims").set_index("id")
    held = claims[claims["verdict"] == "reproduced"]
    return (
        f"Of {len(claims)} statements in the paper, **{counts['reproduced']} are reproduced**, "
        f"{counts['partly']} hold in part, {counts['unresolved']} are unresolved and "
        f"{counts['not reproduced'] or 'none'} fail outright. Of those reproduced, {held.index.isin(by_reading()).sum()} "
        f"hold on one fair reading of their sentence but not on another, and {(held['robust'] == 'no').sum()} "
        "depend on a value that the paper leaves out or on where we draw a line."
    )


def score(topic: str) -> str:
    """How many claims with this first letter are reproduced."""
    verdicts = verdicts_under("default").filter(regex=f"^{topic}")
    return f"{(verdicts == 'reproduced').sum()} of {len(verdicts)} reproduced"


def snail_noise_scores(params: Params) -> pd.Series:
    """For each eta_S tried, the claims on the population model that are reproduced."""
    noise = {"default": params["population"]["noise_snail"]}
    for name, choice in params["studies"]["sensitivity"].items():
        if (eta := choice.get("population", {}).get("noise_snail")) not in (None, noise["default"]):
            noise[name] = eta
    rows = data.table("sensitivity")
    rows = rows[rows["choice"].isin(noise) & rows["id"].str.match("[NG]")]
    return (rows["verdict"] == "reproduced").groupby(rows["choice"].map(noise)).sum()


def main_findings(params: Params) -> str:
    advection, days = data.metrics("advection"), params["population"]["hours"] / 24
    crossing, recovery = (
        {name: found["value"] / 24 for name, found in advection[key].items()}
        for key in ("hybrid_hours", "recovery_hours")
    )
    mixed = {name: found["value"] for name, found in data.metrics("population")["A"].items()}
    totals = data.table("verification/logistic").groupby("scheme").last().loc["printed_regrid"]
    worst = data.table("checks").query("id == 'M1'")["value"].max()
    leads = data.table("checks").query("id == 'E2'")["value"] + 1
    apart, unreduced = extensions.gaps("jumps").loc["both"], extensions.on_the_full_network()
    held = unreduced.query("verdict == 'reproduced'")["full_network"]
    fitted = data.table("sorting/scores").query("model == 'population'")["lack_of_fit"]
    rivals = [
        extensions.lack_of_fit(f"two states, {name}") for name in ("free division", "competing")
    ]
    return f"""\
- **Hysteresis and memory** ({score("H")}). Cells spend {crossing["emt"]:.0f} days as hybrids on the way to the mesenchymal
  state and {crossing["met"]:.0f} on the way back. They recover {recovery["short"]:.0f} days after a short induction and {recovery["long"]:.0f} after a long one.
- **Noise** ({score("N")}). After {days:.0f} days at a middling signal, an epithelial culture is
  {mixed["epithelial"]:.0%} epithelial, {mixed["hybrid"]:.0%} hybrid and {mixed["mesenchymal"]:.1%} mesenchymal.
- **Unequal growth** ({score("G")}). If mesenchymal cells divide at half the rate, which the paper calls a
  very slight effect at that signal, a mixed culture's hybrid share moves by up to {100 * check("G1", "200K", "hybrid share, uniform"):.0f} or {100 * check("G1", "200K", "hybrid share, three"):.0f} percentage points, depending on the start.
- **Diversity as a driver of growth** ({score("E")}). After {params["thresholds"]["entropy_growth_time"]} hours, the diverse starts have
  {leads.min():.1f} to {leads.max():.1f} times as many cells as the larger of the pure ones.
- **The numerical method.** As printed, one of its steps gives {totals["cells"]:,.0f} cells where the exact answer is {totals["exact"]:,.0f}.
  Repaired, and with our guess for a time step that the paper omits, its shares are off by up to {100 * worst:.0f} points.
- **The reduction to one variable.** On the unreduced gene network, which the paper calls prohibitive, the shares of five test cases differ by
  {100 * apart.min():.0f} to {100 * apart.max():.0f} points at their furthest. Of the {len(held)} reproduced statements on noise and growth, {(held == "reproduced").sum()} are reproduced there too.
- **Measured data.** With four parameters, the model meets the eight means of a sorting experiment with a lack of fit of {fitted.min():.1f}. Two states with constant rates
  reach {rivals[0]:.1f}, and two that compete reach {rivals[1]:.1f}. So few numbers cannot prove a mechanism."""
