"""The headline findings, worded once for the report and the README and filled in from `data/`."""

import pandas as pd

from emtpop.common.params import Params
from replication import data


def markdown_table(rows: pd.DataFrame) -> str:
    lines = [list(rows.columns), ["---"] * len(rows.columns), *rows.to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def check(claim: str, label: str = "") -> float:
    """The measured value of the first check of a claim whose label has `label` in it."""
    rows = data.table("checks")
    rows = rows[(rows["id"] == claim) & rows["check"].str.contains(label, regex=False)]
    return float(rows["value"].iloc[0])


def verdict_counts() -> str:
    counts, claims = data.metrics("claims")["count"], data.table("claims")
    return (
        f"Of {len(claims)} claims, **{counts['reproduced']} are reproduced**, "
        f"{counts['partly']} partly, {counts['not reproduced']} are not, and "
        f"{counts['unresolved']} are unresolved within the numerical error. "
        f"{(claims['robust'] == 'yes').sum()} verdicts stay the same under every alternative "
        "that we tried for what the paper leaves out."
    )


def snail_noise_scores(params: Params) -> pd.DataFrame:
    """For each eta_S tried, how well the claims on the population model fare."""
    noise = {"default": params["population"]["noise_snail"]}
    for name, choice in params["studies"]["sensitivity"].items():
        if (eta := choice.get("population", {}).get("noise_snail")) not in (None, noise["default"]):
            noise[name] = eta
    rows = data.table("sensitivity")
    rows = rows[rows["choice"].isin(noise)]
    rows = rows[rows["id"].str.match("[NG]")].assign(eta=rows["choice"].map(noise))
    scores = rows.assign(
        full=rows["verdict"] == "reproduced", part=rows["holding"] / rows["checks"]
    )
    return scores.groupby("eta").agg(
        claims=("full", "size"), reproduced=("full", "sum"), holding=("part", "mean")
    )


def main_findings(params: Params) -> str:
    recovery = {k: v["value"] for k, v in data.metrics("advection")["recovery_hours"].items()}
    totals = data.table("verification/logistic").groupby("scheme").last()
    case = data.metrics("population")["A"]["epithelial"]
    paper = params["solvers"]["particle"]
    trials = data.table("verification/particles").query("series == 'n, count rule'").set_index("n")
    best = snail_noise_scores(params)["reproduced"].idxmax()
    claims = data.table("claims")
    held = claims[claims["id"].str.match("[HE]")]["verdict"] == "reproduced"
    return f"""\
- **Hysteresis, epigenetic memory and faster growth of heterogeneous populations hold**
  ({held.sum()} of their {len(held)} claims). Recovery takes {recovery["short"]:.0f} h after short induction and {recovery["long"]:.0f} h after long.
- **Some compositions differ from the paper's words.** At a mean SNAIL of 225K only
  {check("N3"):.1%} of cells end hybrid, and slower mesenchymal growth, said to have a slight effect,
  moves a share by up to {check("G1", "200K"):.2f} at 200K.
- **The numerical scheme cannot be run as printed.** Its loss term empties the population, and its
  regridding gives {totals["cells"]["printed_regrid"]:,.0f} cells where the exact answer is {totals["exact"]["printed_regrid"]:,.0f}.
- **Repaired, it is far from converged at N = {paper["n"]}** if regridded every {paper["regrid_every"]} h: a final
  epithelial share of {case["value"]:.4f} ± {case["error"]:.4f} comes out as {trials["epithelial"][paper["n"]]:.2f}.
- **The unstated noise in SNAIL matters.** Of the values tried, {best} molecules fits the paper's
  statements best; we keep our default of {params["population"]["noise_snail"]}."""
