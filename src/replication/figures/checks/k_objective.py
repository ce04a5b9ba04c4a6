"""The objective of the fit of k, for each horizon and index convention."""

from emtpop.common.params import Params
from emtpop.results.pictures.style import GREY, legend_above, letters, page, styled
from replication import data
from replication.figures import parts


@styled()
def run(params: Params) -> None:
    curves = data.table("reduction/objective")
    best = data.table("reduction/best").query("branches == 'network' and level == 'default'")
    figure = page(2.6)
    panels = figure.subplots(1, curves["horizon"].nunique(), sharex=True, squeeze=False)[0]
    for axes, (horizon, rows) in zip(panels, curves.groupby("horizon"), strict=True):
        for position, (convention, curve) in enumerate(rows.groupby("convention", sort=False)):
            label = convention.replace("from_", "indices from ").replace(
                "midpoint", "midpoint rule"
            )
            axes.plot(curve["rate"], curve["objective"], label=label, **parts.look(position))
        lowest = best[best["horizon"] == horizon]
        axes.plot(lowest["best"], lowest["lowest"], "ko", markersize=3, label="minimum")
        axes.axvline(params["relaxation_rate"], color=GREY, linestyle=":", label="$k$ used")
        axes.set(xscale="log", title=f"$T$ = {horizon} h", xlabel="$k$ (1/h)")
        axes.xaxis.set_major_formatter("{x:g}")
    panels[0].set_ylabel("mean distance (molecules)")
    legend_above(figure, panels[0])
    letters(panels)
    parts.save(figure, "k_objective")
