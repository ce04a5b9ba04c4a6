"""Convergence to exact solutions."""

import numpy as np

from emtpop.common.params import Params
from emtpop.results.pictures.style import OTHERS, letters, page, styled
from replication import data
from replication.figures import parts


@styled()
def run(_: Params) -> None:
    problems = data.table("verification/orders").groupby("problem", sort=False)
    figure = page(4.8)
    panels = figure.subplots(2, 3)
    for axes, (name, problem) in zip(panels.flat, problems, strict=True):
        for position, (solver, rows) in enumerate(problem.groupby("solver")):
            size, error, last = rows["size"], rows["error"], rows.iloc[-1]
            label = f"{solver}: {last['fitted']:.2f} ({last['derived']:g})"
            axes.loglog(
                size, error, "os"[position], color=OTHERS[position], markersize=4, label=label
            )
            slope = last["error"] * (size / last["size"]) ** -last["derived"]
            axes.loglog(size, slope, "-", color=OTHERS[position], linewidth=0.7)
        axes.set(title=name, xlabel="points along an axis", ylabel="relative error")
        axes.set_ylim(top=axes.dataLim.y1 * (axes.dataLim.y1 / axes.dataLim.y0) ** 0.45)
        parts.plain_ticks(
            axes,
            problem["size"].min()
            * 2 ** np.arange(0, np.log2(problem["size"].max() / problem["size"].min()) + 0.01),
        )
        axes.legend(loc="upper right", handletextpad=0, borderaxespad=0)
    figure.suptitle("fitted order (derived order); the lines have the derived slope", size=8)
    letters(panels)
    parts.save(figure, "verification_orders")
