"""Figure S4: entropy over time from hybrid and mesenchymal starts."""

from emtpop.common.params import Params
from emtpop.results.pictures.style import legend_above, letters, page, styled
from replication.figures import parts


@styled()
def run(params: Params) -> None:
    runs, lists = parts.runs(params), params["studies"]["population"]["landscape"]
    figure = page(4.6)
    panels = figure.subplots(2, len(lists["snail_half_life"]), sharex=True, sharey=True)
    for row, start in zip(panels, ("hyb", "mes"), strict=True):
        for axes, alpha in zip(row, lists["snail_half_life"], strict=True):
            family = {
                parts.snail_name(s): runs(snail_mean=s, snail_half_life=alpha, initial=start)
                for s in lists["snail_mean"]
            }
            parts.against_days(axes, family, "entropy_x")
            title = rf"{parts.PHENOTYPE_OF[start]} start, $\alpha$ = {alpha} h"
            axes.set(title=title, xlabel=parts.DAYS, ylabel=parts.ENTROPY)
            axes.label_outer()
    legend_above(figure, panels[0, 0])
    letters(panels[:, 0])
    parts.save(figure, "figS4_other_starts")
