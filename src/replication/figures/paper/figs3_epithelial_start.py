"""Figure S3: density and entropy over time from an epithelial start."""

from emtpop.common.params import Params
from emtpop.results.pictures.style import letters, page, styled
from replication.figures import parts


@styled()
def run(params: Params) -> None:
    runs, lists = parts.runs(params), params["studies"]["population"]["landscape"]
    alphas, maps = lists["snail_half_life"], parts.maps(params)
    figure = page(8.4)
    panels = figure.subplots(len(lists["snail_mean"]), len(alphas) + 1, sharex=True, sharey="col")
    for row, snail in zip(panels, lists["snail_mean"], strict=True):
        family = {rf"$\alpha$ = {a} h": runs(snail_mean=snail, snail_half_life=a) for a in alphas}
        for axes, alpha in zip(row, alphas, strict=False):
            parts.space_time(axes, maps(snail_mean=snail, snail_half_life=alpha), params)
            axes.tick_params(labelleft=axes is row[0])
        parts.against_days(row[-1], family, "entropy_x", "Greys")
        row[0].set_ylabel(f"{parts.snail_name(snail)}\n{parts.X}")
        row[-1].set_ylabel(parts.ENTROPY)
    for axes, title in zip(panels[0], family, strict=False):
        axes.set_title(title)
    for axes in panels[-1]:
        axes.set_xlabel(parts.DAYS)
    panels[0, -1].legend()
    parts.density_bar(figure, panels[-1, :-1], location="bottom", shrink=0.6, aspect=35)
    letters(panels[0, [0, -1]])
    parts.save(figure, "figS3_epithelial_start")
