"""Figure 5: growth that depends on entropy."""

import numpy as np

from emtpop.common.params import Params
from emtpop.results.pictures.style import GREY, letters, page, styled
from emtpop.results.views import edges_around
from replication import data
from replication.figures import parts
from replication.figures.parts import K

# Between the baselines of the starts, in cells' share per K molecules.
_RIDGE = 0.3


@styled()
def run(params: Params) -> None:
    runs = parts.runs(params, "entropy", "entropy_growth")
    figure = page(5.2)
    top, bottom = parts.bands(figure, [1, 1])
    laws, drift, starts = top.subplots(1, 3)
    entropy, total = bottom.subplots(1, 2)

    table = data.table("entropy_laws")
    for position, name in enumerate(table.columns[1:]):
        label = name.replace("hill", r"Hill, $\theta$ = ")
        laws.plot(table["entropy"], table[name], label=label, **parts.look(position))
    laws.set(xlabel=parts.ENTROPY, ylabel="division rate $r$ (1/h)", ylim=(0, None))
    laws.legend(loc="lower right")

    curve = data.table("reduction/drift")
    snail = params["entropy_growth"]["snail_mean"]
    x, speed = curve["x"].to_numpy() / K, curve[str(snail)].to_numpy()
    drift.axhline(0, color=GREY, linewidth=0.5)
    drift.plot(x, speed)
    stable = x[1:][(speed[:-1] > 0) & (speed[1:] <= 0)]
    drift.plot(stable, np.zeros_like(stable), "ko", markerfacecolor="none")
    drift.set(xlabel=parts.X, ylabel="$f_r$ (molecules/h)", title=f"$S$ = {snail / K:g}K")
    parts.phenotype_strip(drift, params)

    names = list(params["studies"]["entropy"]["starts"])
    for row, start in enumerate(names):
        each, style = runs(initial=start), parts.start_look(start)
        density, floor = K * each["first_histogram_x"].values, _RIDGE * row
        edges = edges_around(each["x"].values / K, float(each["x"][1] - each["x"][0]) / K)
        starts.stairs(floor + density, edges, baseline=floor, fill=True, color=style["color"], lw=0)
        shown = each.sel(time=slice(400))
        entropy.plot(shown["time"], shown["entropy_x"], label=start, **style)
        total.plot(shown["time"], shown["cells"] / K, **style)
    starts.set(xlabel=parts.X, title="initial density", xlim=(edges[0], edges[-1]))
    starts.set_yticks(_RIDGE * np.arange(len(names)), names)
    starts.grid(axis="y", linewidth=0.4)
    for axes in (entropy, total):
        parts.mark_time(axes, params["thresholds"]["entropy_growth_time"])
    entropy.set(xlabel=parts.HOURS, ylabel=parts.ENTROPY)
    total.set(xlabel=parts.HOURS, ylabel="cells (K)")
    entropy.legend(title="start", title_fontsize=7)
    letters([laws, drift, starts, entropy, total])
    parts.save(figure, "fig5_entropy_growth")
