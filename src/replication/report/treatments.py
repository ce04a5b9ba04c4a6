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
_QUOTED_SIZES = 10, 100
# A difference is claimed only if it is more than so many of its errors.
_CLEAR = 3
_SCHEDULES = {"optimum": "Best schedule", "constant": "Best constant dose"}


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


def _last_cells(model: str) -> pd.DataFrame:
    return data.table("drug/courses").query("model == @model").groupby("schedule").last()


def _cures(cells: int) -> pd.DataFrame:
    return data.table("drug/cures").query("initial_cells == @cells").set_index("schedule")


def _drug_table() -> str:
    levels = data.table("drug/levels")
    rows = {"Weekly levels": {s: ", ".join(map("{:.1f}".format, levels[s])) for s in _SCHEDULES}}
    for model in ("slow manifold", "full network"):
        rows[f"Cells left, {model}"] = {
            name: f"{significant(row['cells'], 3)} ± {significant(row['cells_error'], 1)}"
            for name, row in _last_cells(model).iterrows()
        }
    for cells in _QUOTED_SIZES:
        rows[f"Cured, from {cells} cells"] = {
            name: f"{100 * row['cured']:.0f} ± {max(row['cured_error'], 0.01):.0%}"
            for name, row in _cures(cells).iterrows()
        }
    table = pd.DataFrame(rows).T[list(_SCHEDULES)].rename(columns=_SCHEDULES)
    return markdown_table(table.reset_index(names="Outcome"))


def _cures_more(cells: int) -> bool:
    rows = _cures(cells)
    gain = rows["cured"]["optimum"] - rows["cured"]["constant"]
    return bool(gain > _CLEAR * np.hypot(*rows["cured_error"]))


def _drug_findings() -> str:
    levels, cures = data.table("drug/levels"), data.table("drug/cures")
    full, reduced = _last_cells("full network"), _last_cells("slow manifold")
    gain = full["cells"]["constant"] / full["cells"]["optimum"]
    error = gain * np.hypot(*(full["cells_error"] / full["cells"]))
    shortfall = 1 - reduced["cells"] / full["cells"]
    largest = cures[cures["initial_cells"] == cures["initial_cells"].max()]
    sentences = (
        finding(
            "The best schedule strikes early, before cells turn mesenchymal.",
            levels["optimum"].is_monotonic_decreasing,
            levels["optimum"][0] > 1.5 * levels["constant"][0],
        ),
        finding(
            f"On the full network, the constant dose leaves {gain:.2f} ± {error:.2f} times as many "
            f"cells. The slow manifold predicts that ratio well, but about {shortfall.mean():.0%} "
            "too few cells.",
            gain - 1 > _CLEAR * error,
            abs(reduced["cells"]["constant"] / reduced["cells"]["optimum"] / gain - 1) < 0.05,
            (shortfall > _CLEAR * full["cells_error"] / full["cells"]).all(),
        ),
        finding(
            "The best schedule also cures more small dishes, but both seldom cure "
            f"{largest['initial_cells'].max()} cells.",
            *map(_cures_more, _QUOTED_SIZES),
            (largest["cured"] < 0.15).all(),
        ),
        finding(
            "Larger cultures grow back from mesenchymal cells.", (full["mesenchymal"] > 0.9).all()
        ),
    )
    return " ".join(sentences)


def drug_outcomes() -> str:
    fitted = " and ".join(
        f"`{row.parameter.removeprefix('constants.')}` from {significant(row.lower, 2)} to "
        f"{significant(row.upper, 2)}"
        for row in data.table("drug/estimates").itertuples()
    )
    errors = "The errors below leave that out; on the full network they are standard errors."
    return (
        f"The fit's 95% intervals put {fitted}. {errors}\n\n{_drug_table()}\n\n{_drug_findings()}"
    )
