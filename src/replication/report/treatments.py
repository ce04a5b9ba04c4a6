"""What the docs quote of the co-cultures and of the drug tutorial."""

import numpy as np
import pandas as pd

from emtpop.common.params import Params
from replication import data
from replication.measures.rivals import FULL, best_of
from replication.report.findings import finding
from replication.report.tables import markdown_table, significant

_EXPERIMENTS = 100_000
# The starting cells of the dishes whose chance of a cure the tutorial quotes.
_QUOTED_SIZES = 1, 10, 100


def _scores() -> pd.DataFrame:
    rows = data.table("co_cultures/scores")
    return rows.assign(aic=rows["chi_square"] + 2 * rows["free"])


def co_culture_scores() -> str:
    rows, values = _scores(), data.table("co_cultures/estimates")
    bounded = values[values["at_a_bound"]].groupby("model")["parameter"].agg("`, `".join)
    rows = rows[rows["model"] != FULL]
    table = {
        "Model": rows["model"].str.capitalize(),
        "Free": rows["free"],
        "Chi-square": rows["chi_square"].map("{:.0f}".format),
        "At a bound": rows["model"].map("`" + bounded + "`").fillna(""),
    }
    return markdown_table(pd.DataFrame(table))


def _quartiles_if_true(means: int, replicates: int) -> list[float]:
    """Of chi-square, if the noise is normal and each sd is that of the replicates themselves."""
    noise = np.random.default_rng(0).standard_normal((_EXPERIMENTS, means, replicates))
    scaled = noise / noise.std(axis=2, ddof=1, keepdims=True)
    return np.quantile(np.square(scaled).sum(axis=(1, 2)), [0.25, 0.75]).tolist()


def co_culture_limits(params: Params) -> str:
    study, rival = params["studies"]["co_cultures"], best_of(_scores(), "two states")
    replicates = len(study["cultures"][0]["switched"])
    means = len(study["cultures"]) * (len(study["days"]) - 1)
    lower, upper = _quartiles_if_true(means, replicates)
    return (
        finding("These data do not rule out the best two-state model.", rival["chi_square"] < upper)
        + f" Each weight rests on only {replicates} replicates, so even the true model would have "
        f"a chi-square between {round(lower, -1):.0f} and {round(upper, -1):.0f} in half of "
        f"such experiments. The replicates' scatter alone gives {means * (replicates - 1)}."
    )


def drug_outcomes() -> str:
    last = data.table("drug/courses").groupby("schedule", sort=False).last()
    table = {
        "Schedule": last.index.str.capitalize(),
        f"Cells on day {last['time_h'].max() / 24:g}": [significant(n, 2) for n in last["cells"]],
    }
    for cells in _QUOTED_SIZES:
        rows = data.table("drug/cures").query("initial_cells == @cells").set_index("schedule")
        table[f"Cured, from {cells} cell" + "s" * (cells > 1)] = [
            f"{100 * row.cured:.0f} ± {max(row.cured_error, 0.01):.0%}"
            for row in rows.loc[last.index].itertuples()
        ]
    return markdown_table(pd.DataFrame(table))
