"""The reduced model beside the full network."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from emtpop.common.params import Params
from emtpop.results.pictures.style import COLOURS, GREY, legend_above, letter, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import DAY, K

_MODELS = {"full": ("full network", "-"), "reduced": ("reduced model", "--")}
_GAP = "largest gap in a share"


def _courses(figure: Any, params: Params) -> None:
    courses, cases = data.table("network_gap/courses"), params["studies"]["reference_cases"]
    panels = figure.subplots(2, 3).ravel()
    for axes, name in zip(panels, cases, strict=False):
        for model, rows in courses[courses["case"] == name].groupby("model"):
            for phenotype, colour in COLOURS.items():
                axes.plot(rows["time_h"] / DAY, rows[phenotype], _MODELS[model][1], color=colour)
        axes.set(
            title=f"case {name}", xlabel=parts.DAYS, ylabel="share of cells", ylim=(-0.03, 1.03)
        )
        letter(axes, name)
    finals, axes = data.table("network_gap/finals"), panels[-1]
    axes.plot([0, 1], [0, 1], color=GREY, linestyle=":", linewidth=0.8)
    for phenotype, rows in finals.groupby("phenotype"):
        axes.scatter(rows["reduced"], rows["full"], 6, color=COLOURS[phenotype], linewidths=0)
    axes.set(title="final shares, all scenarios", xlabel="reduced model", ylabel="full network")
    letter(axes, "F")
    keys = [Line2D([], [], color=colour, label=name) for name, colour in COLOURS.items()]
    keys += [Line2D([], [], color="k", ls=dashes, label=name) for name, dashes in _MODELS.values()]
    figure.legend(handles=keys, loc="outside upper center", ncols=5)


def _by_case(axes: Axes, gaps: pd.DataFrame, scale: float = 0) -> None:
    """Values are names unless they have a `scale`, and names are not joined by lines."""
    for position, (case, rows) in enumerate(gaps.groupby("case")):
        look = parts.look(position)
        look.update(marker="os^Dv"[position % 5], markersize=3)
        places = np.arange(len(rows)) + 0.12 * (position - 2)
        if scale:
            places = rows["value"].to_numpy(float) / scale
        else:
            look["linestyle"] = ""
            axes.set_xticks(range(len(rows)), rows["value"].str.removeprefix("in "))
        axes.plot(places, rows["largest"], label=f"case {case}", linewidth=1, **look)


@styled()
def run(params: Params) -> None:
    whole = page(6.6)
    above, below = parts.bands(whole, [1.9, 1.1])
    _courses(above, params)
    gaps = dict(list(data.table("network_gap/gaps").groupby("varied")))
    jumps, snail, zeb, rate = panels = below.subplots(1, 4, sharey=True, width_ratios=[4, 3, 3, 4])
    _by_case(jumps, gaps["jumps"])
    jumps.set(xlabel="jumps", ylabel=_GAP, ylim=(-0.03, 1.03))
    _by_case(zeb, gaps["noise_zeb"], K)
    zeb.set_xlabel("jump in ZEB\n(K molecules)")
    _by_case(snail, gaps["noise_snail"], K)
    snail.set_xlabel("jump in SNAIL\n(K molecules)")
    _by_case(rate, gaps["relaxation_rate"], 1)
    rate.set(xlabel="$k$ (per hour)", xscale="log")
    parts.plain_ticks(rate, [0.001, 0.004, 0.02, 0.08])
    parts.mark_time(rate, params["relaxation_rate"])
    legend_above(below, rate)
    for axes, name in zip(panels, "GHIJ", strict=True):
        letter(axes, name)
    parts.save(whole, "full_network")
