"""What the report and docs quote of the fits to the sorting experiment."""

import pandas as pd
from scipy.stats import chi2

from emtpop.common.params import Params
from replication import data
from replication.report.tables import markdown_table, significant

# Each with the digits that are quoted. A search stops anywhere in the flat floor of its valley.
_PARAMETERS = {
    "snail_mean": ("Mean SNAIL (molecules)", 3),
    "noise_snail": ("Noise in SNAIL (molecules)", 2),
    "snail_half_life": ("Half-life of SNAIL (h)", 2),
    "low_rate": ("Division rate of EpCAM-low cells (per hour)", 3),
}
_MODELS = {
    "population": "Reduced model",
    "slow manifold": "Slow manifold",
    "full network": "Full network",
}


def highest_accepted(params: Params) -> float:
    """The chi-square above which the data reject a fitted model, at the 5% level."""
    study = params["studies"]["sorting"]
    means = len(study["weeks"]) * len(study["measured"])
    return float(chi2.ppf(0.95, means - len(_PARAMETERS)))


def chi_square(model: str) -> pd.Series:
    """Of a model of the sorting experiment, by the reading of the marker if it has two."""
    rows = data.table("sorting/scores").fillna({"reading": ""})
    return rows[rows["model"] == model].set_index("reading")["lack_of_fit"]


def network_fit() -> tuple[pd.DataFrame, pd.Series]:
    """The network's own estimates by parameter, and its `lack_of_fit` with its `error`."""
    estimates = data.table("network_fit/estimates").set_index("parameter")
    return estimates, data.table("network_fit/scores").iloc[0]


def reduced_fit(params: Params) -> pd.DataFrame:
    """The reduced model's estimates by parameter, on the reading of the network's fit."""
    rows = data.table("sorting/estimates").set_index("parameter")
    return rows[rows["reading"] == params["studies"]["sorting"]["network"]["reading"]]


def walls() -> pd.DataFrame:
    """Each model's score at its best values by model and walls, on the network's reading."""
    own, others = data.table("network_fit/walls"), data.table("sorting/walls")
    rows = pd.concat([others[others["reading"].isin(own["reading"])], own])
    return rows.set_index(["model", "walls"])


def last_week(params: Params) -> tuple[float, float]:
    """The EpCAM-low share of the culture sorted so: as measured, and on the full network."""
    rows = data.table("sorting/curves").query("model == 'full network' and sort == 'low'")
    measured = params["studies"]["sorting"]["measured"]["low"]["mean"][-1] / 100
    return measured, float(rows.groupby("reading")["share"].last().mean())


def about(value: float) -> str:
    """A chi-square of random cells, of which one digit is known."""
    return f"about {significant(value, 1)}"


def _interval(row: pd.Series, digits: int) -> str:
    return " to ".join(significant(row[end], digits) for end in ("lower", "upper"))


def network_estimates() -> str:
    """Intervals alone, since other random cells move a best value far along a flat valley."""
    estimates, score = network_fit()
    rows = [(_PARAMETERS[str(key)][0], _interval(row, 2)) for key, row in estimates.iterrows()]
    rows.append(("Chi-square", about(score["lack_of_fit"])))
    return markdown_table(pd.DataFrame(rows, columns=["Parameter", "Full network"]))


def three_fits(params: Params) -> str:
    """A column for each model: its estimates, and what the walls do to its fit."""
    slow = data.table("sorting/slow_manifold").set_index("parameter")["value"]
    reduced, own, scores = reduced_fit(params), network_fit()[0], walls()
    rows = {
        name: [
            _interval(reduced.loc[key], digits),
            significant(slow[key], digits),
            _interval(own.loc[key], digits),
        ]
        for key, (name, digits) in _PARAMETERS.items()
    }
    fitted = scores.xs("fit", level="walls").loc[list(_MODELS)]
    rows["Cells within one jump of a wall"] = [
        f"{each:.2%}" if each >= 1e-4 else "under 0.01%" for each in fitted["near_a_wall"]
    ]
    rows["Cells beyond the paper's range of SNAIL"] = list(
        fitted["outside_snail"].map("{:.0%}".format)
    )
    for name, label in (
        ("fit", "Chi-square"),
        ("farther", "Chi-square within farther walls"),
        ("paper", "Chi-square within the paper's rectangle"),
    ):
        found = scores.xs(name, level="walls")
        shown = found["lack_of_fit"].map("{:.1f} ± ".format) + found["error"].map("{:.1f}".format)
        rows[label] = list(shown.reindex(list(_MODELS), fill_value="not run"))
    table = pd.DataFrame.from_dict(rows, orient="index", columns=list(_MODELS.values()))
    return markdown_table(table.rename_axis("Quantity").reset_index())


def both_readings() -> str:
    """The reduced model's estimates, with a column for each reading of the marker."""

    def shown(row: pd.Series) -> str:
        digits = _PARAMETERS[row["parameter"]][1]
        status = "" if row["status"] == "identified" else f", {row['status']}"
        return f"{significant(row['value'], digits)} ({_interval(row, digits)}){status}"

    rows = data.table("sorting/estimates")
    table = rows.assign(shown=rows.apply(shown, axis=1))
    table = table.pivot_table("shown", "parameter", "reading", "first", sort=False)
    table = table.rename(index=lambda key: _PARAMETERS[key][0]).rename_axis("Parameter")
    table.loc["Chi-square"] = chi_square("population").map("{:.1f}".format)
    table.loc["Chi-square of the full network at these values"] = chi_square("full network").map(
        about
    )
    named = table.rename(columns=lambda reading: reading.replace("hybrids_", "Hybrids EpCAM-"))
    return markdown_table(named.reset_index())


def other_warnings() -> list[str]:
    """Of the sorting fits, but for those on one parameter, whose status the table shows."""
    found = data.table("sorting/scores")["warnings"].dropna().astype(str)
    each = [warning for joined in found for warning in joined.split(" | ")]
    return [warning for warning in each if not warning.startswith((*_PARAMETERS, "growth."))]
