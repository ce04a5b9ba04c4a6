"""The particle method's error against N, eps and the regridding interval."""

import pandas as pd
from matplotlib.axes import Axes

from emtpop.common.params import Params
from emtpop.results.pictures.style import legend_above, letters, page, styled
from replication import data
from replication.figures import parts

_NAMES = {
    "n, count rule": "$N$ alone, narrow blur",
    "n, spacing rule": "$N$ alone, wide blur",
    "joint": "joint refinement",
}
_RULES = {"eps, count rule": ("^", "narrow blur"), "eps, spacing rule": ("s", "wide blur")}


def _against_n(axes: Axes, rows: pd.DataFrame, error: str) -> None:
    for position, (series, label) in enumerate(_NAMES.items()):
        line = rows[rows["series"] == series]
        axes.loglog(line["n"], line[error], marker=".", label=label, **parts.look(position))
    parts.plain_ticks(axes, sorted(rows.query("series == 'n, spacing rule'")["n"]))
    axes.set_xlabel("$N$")


def _against_eps(axes: Axes, rows: pd.DataFrame, error: str) -> None:
    trials = rows[rows["series"].str.startswith("eps")].sort_values("eps")
    for position, (every, line) in enumerate(trials.groupby("regrid_every")):
        width = line["eps"] * line["n"]
        axes.loglog(width, line[error], label=f"every {every:g} h", **parts.look(position + 3))
    for series, (marker, rule) in _RULES.items():
        point = trials[trials["series"] == series]
        axes.loglog(
            point["eps"] * point["n"],
            point[error],
            "k" + marker,
            markersize=4,
            label=rule,
        )
    parts.plain_ticks(axes, [0.1, 0.3, 1, 2])
    axes.set_xlabel(r"$\varepsilon / h$")


@styled()
def run(_: Params) -> None:
    table = data.table("verification/particles")
    plane, line = (table[table["dimensions"] == n] for n in (2, 1))
    intervals = plane[plane["series"] == "interval"]
    figure = page(4.8)
    panels = figure.subplots(2, 4, sharex="col", sharey="row")
    errors = {
        "share_error": "largest error in a share",
        "wasserstein": "Wasserstein error (molecules)",
    }
    for row, (error, label) in zip(panels, errors.items(), strict=True):
        _against_n(row[0], plane, error)
        _against_eps(row[1], plane, error)
        row[2].loglog(intervals["regrid_every"], intervals[error], marker=".")
        parts.plain_ticks(row[2], intervals["regrid_every"])
        row[2].set_xlabel("regridding interval (h)")
        _against_n(row[3], line, error)
        row[0].set_ylabel(label)
    fixed = plane.query("series == 'eps'")["n"].iloc[0], intervals["n"].iloc[0]
    titles = ["case A", *(f"case A, $N$ = {n}" for n in fixed), "entropy model"]
    for axes, title in zip(panels[0], titles, strict=True):
        axes.set(title=title, xlabel="")
    panels[0, 1].legend(loc="lower left")
    legend_above(figure, panels[0, 0])
    letters(panels)
    parts.save(figure, "verification_particles")
