"""Figure 1: the three mechanisms in a toy model."""

from typing import Any

import numpy as np

from emtpop.common.params import Params
from emtpop.results.pictures.style import OTHERS, letters, page, styled
from replication import data
from replication.figures import parts

_TITLES = {
    "growth": "growth",
    "regulation": "state regulation",
    "transitions": "stochastic transitions",
    "together": "all three",
}


@styled()
def run(params: Params) -> None:
    toy, (a, b) = data.table("toy"), params["studies"]["toy"]["interval"]
    figure = page(4.2)
    layout: Any = [[name, "together"] for name in list(_TITLES)[:3]]
    panels = figure.subplot_mosaic(layout, sharex=True, width_ratios=[1, 1.3])
    inside = toy[toy["y"].between(a, b)]
    for (name, title), colour in zip(_TITLES.items(), [*OTHERS[1:4], OTHERS[5]], strict=True):
        axes = panels[name]
        for column, time, tone, hatch in (
            ("start", "t", "k", "////"),
            (name, r"t + \Delta t", colour, "\\\\\\\\"),
        ):
            cells = np.trapezoid(inside[column], inside["y"])
            axes.plot(toy["y"], toy[column], "-", color=tone, label=f"${time}$: {cells:.2f}")
            axes.fill_between(
                inside["y"],
                inside[column],
                facecolor="none",
                edgecolor=tone,
                hatch=hatch,
                linewidth=0.5,
            )
        axes.set(
            title=title,
            ylim=(0, 1.08 * toy.iloc[:, 1:].max().max()),
            xlim=(0, 1),
            ylabel="density $u$ (a.u.)",
        )
        axes.set_xticks([0, a, b, 1], ["0", "$a$", "$b$", "1"])
        axes.legend(
            title="cells in $[a, b]$",
            title_fontsize=7,
            handlelength=1,
            loc="upper right",
            borderpad=0,
        )
    for name in ("transitions", "together"):
        panels[name].set_xlabel("cell state $y$ (a.u.)")
    letters([panels[name] for name in _TITLES])
    parts.save(figure, "fig1_mechanisms")
