"""What the report and docs quote of the network, its reductions and the sorting experiment."""

import numpy as np
import pandas as pd

from emtpop.common.params import Params
from replication import data
from replication.measures.crossing import first_time
from replication.report.tables import markdown_table, significant

# Each with the digits that are quoted. A search stops anywhere in the flat floor of its valley.
_PARAMETERS = {
    "snail_mean": ("Mean SNAIL (molecules)", 3),
    "noise_snail": ("Noise in SNAIL (molecules)", 2),
    "snail_half_life": ("Half-life of SNAIL (h)", 2),
    "low_rate": ("Division rate of EpCAM-low cells (per hour)", 3),
}
_REDUCTIONS = {"paper": "The paper's reduction", "slow_manifold": "Slow manifold"}


def gaps(varied: str, column: str = "largest") -> pd.DataFrame:
    """Between the two models, with a row for each value and a column for each reference case."""
    rows = data.table("network_gap/gaps").query("varied == @varied")
    table = rows.pivot_table(column, "value", "case", sort=False)
    return table if varied == "jumps" else table.set_axis(table.index.astype(float))


def remaining_gap(*varied: str) -> float:
    """Whatever value of these is tried, some reference case has a gap as large as this."""
    return float(min(gaps(name).max(axis=1).min() for name in varied))


def final_gaps() -> pd.Series:
    """For each of the paper's scenarios, the largest difference in a final share."""
    rows = data.table("network_gap/finals")
    keys = ["snail_mean", "snail_half_life", "noise_x", "growth", "initial"]
    return rows.assign(gap=(rows["full"] - rows["reduced"]).abs()).groupby(keys)["gap"].max()


def lag_in_days(case: str) -> float:
    """How much later the full network's epithelial share is halfway to the reduced model's last."""
    rows = data.table("network_gap/courses").query("case == @case")
    full, reduced = (rows[rows["model"] == model] for model in ("full", "reduced"))
    start, end = reduced["epithelial"].iloc[[0, -1]]
    later, sooner = (
        first_time(
            each["time_h"].to_numpy(), (each["epithelial"].to_numpy() - start) / (end - start), 0.5
        )
        for each in (full, reduced)
    )
    return (later - sooner) / 24


def reduction_gaps(reference: bool) -> pd.DataFrame:
    """Of both reductions to the network: in the reference cases, or else the random scenarios."""
    rows = data.table("three_models/gaps").set_index("case")
    return rows[(rows["kind"] == "reference") == reference]


def reduction_accuracy() -> str:
    cases, drawn = (reduction_gaps(each) for each in (True, False))
    rows = cases.rename(index="Case {}".format)[list(_REDUCTIONS)]
    for statistic, word in (("median", "median"), ("max", "worst")):
        rows.loc[f"{len(drawn)} random scenarios, {word}"] = drawn[list(rows)].agg(statistic)
    table = rows.map("{:.2f}".format).rename(columns=_REDUCTIONS)
    return markdown_table(table.rename_axis("Largest gap in a share").reset_index())


def network_fit() -> tuple[pd.DataFrame, pd.Series]:
    """The network's own estimates by parameter, and its `lack_of_fit` with its `error`."""
    estimates = data.table("network_fit/estimates").set_index("parameter")
    return estimates, data.table("network_fit/scores").iloc[0]


def network_estimates() -> str:
    """Intervals alone, since other random cells move a best value far along a flat valley."""
    estimates, score = network_fit()
    rows = [
        (_PARAMETERS[key][0], " to ".join(significant(end, 2) for end in ends))
        for key, *ends in estimates[["lower", "upper"]].itertuples()
    ]
    rows.append(("Chi-square", about(score["lack_of_fit"])))
    return markdown_table(pd.DataFrame(rows, columns=["Parameter", "Full network"]))


def reference_cases(params: Params) -> pd.DataFrame:
    """The settings of each, under the names of a scenario's keys."""
    rows = pd.DataFrame(params["studies"]["reference_cases"]).T.rename_axis("case")
    levels = [f"{level / 1000:g}K" for level in rows["snail_mean"]]
    return rows.assign(snail_mean=levels, initial=rows["initial"].str.join(", "))


def chi_square(model: str) -> pd.Series:
    """Of a model of the sorting experiment, by the reading of the marker if it has two."""
    rows = data.table("sorting/scores").fillna({"reading": ""})
    return rows[rows["model"] == model].set_index("reading")["lack_of_fit"]


def last_week(params: Params) -> tuple[float, float]:
    """The EpCAM-low share of the culture sorted so: as measured, and on the full network."""
    rows = data.table("sorting/curves").query("model == 'full network' and sort == 'low'")
    measured = params["studies"]["sorting"]["measured"]["low"]["mean"][-1] / 100
    return measured, float(np.mean(rows.groupby("reading")["share"].last()))


def sorting_estimates() -> str:
    def shown(row: pd.Series) -> str:
        digits = _PARAMETERS[row["parameter"]][1]
        value, lower, upper = (significant(row[key], digits) for key in ("value", "lower", "upper"))
        status = "" if row["status"] == "identified" else f", {row['status']}"
        return f"{value} ({lower} to {upper}){status}"

    rows = data.table("sorting/estimates")
    table = rows.assign(shown=rows.apply(shown, axis=1))
    table = table.pivot_table("shown", "parameter", "reading", "first", sort=False)
    table = table.rename(index=lambda key: _PARAMETERS[key][0]).rename_axis("Parameter")
    table.loc["Chi-square"] = chi_square("population").map("{:.1f}".format)
    table.loc["Chi-square of the full network at these values"] = chi_square("full network").map(
        about
    )
    return markdown_table(table.rename(columns=reading_name).reset_index())


def other_warnings() -> list[str]:
    """Of the sorting fits, but for those on one parameter, whose status the table shows."""
    found = data.table("sorting/scores")["cautions"].dropna().astype(str)
    each = [warning for joined in found for warning in joined.split(" | ")]
    return [warning for warning in each if not warning.startswith((*_PARAMETERS, "growth."))]


def about(value: float) -> str:
    """A chi-square of random cells, which is known to a tenth."""
    return f"about {significant(value, 1)}"


def reading_name(reading: str) -> str:
    return reading.replace("hybrids_", "Hybrids EpCAM-")
