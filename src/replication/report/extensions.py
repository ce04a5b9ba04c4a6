"""What the report and the docs quote of the full network and of the sorting experiment."""

import pandas as pd

from replication import data
from replication.report.tables import markdown_table

PARAMETERS = {
    "snail_mean": "mean SNAIL (molecules)",
    "noise_snail": "noise in SNAIL (molecules)",
    "snail_half_life": "half-life of SNAIL (h)",
    "low_rate": "division rate of EpCAM-low cells (1/h)",
}


def gaps(varied: str, column: str = "largest") -> pd.DataFrame:
    """Between the two models, with a row for each value and a column for each reference case."""
    rows = data.table("network_gap/gaps").query("varied == @varied")
    table = rows.pivot_table(column, "value", "case", sort=False)
    return table if varied == "jumps" else table.set_axis(table.index.astype(float))


def best_rate() -> float:
    """Of the values of k tried, that with the least gap on average over times and cases."""
    return float(gaps("relaxation_rate", "mean").mean(axis=1).idxmin())


def on_the_full_network() -> pd.DataFrame:
    return data.table("claims").query("full_network != 'does not apply'").set_index("id")


def lack_of_fit(model: str, reading: str = "") -> float:
    rows = data.table("sorting/scores").fillna({"reading": ""})
    return float(rows.query("model == @model and reading == @reading")["lack_of_fit"].item())


def sorting_estimates() -> str:
    def shown(row: pd.Series) -> str:
        value, lower, upper = (
            f"{float(f'{row[key]:.3g}'):,g}" for key in ("value", "lower", "upper")
        )
        return f"{value} ({lower} to {upper})" + f", {row['status']}" * (
            row["status"] != "identified"
        )

    rows = data.table("sorting/estimates")
    table = rows.assign(shown=rows.apply(shown, axis=1))
    table = table.pivot_table("shown", "parameter", "reading", "first", sort=False)
    table.loc["lack of fit"] = [f"{lack_of_fit('population', each):.1f}" for each in table.columns]
    table = table.rename(index=PARAMETERS, columns=lambda name: name.replace("_", " EpCAM-"))
    return markdown_table(table.reset_index())
