"""The drug tutorial: a culture's size and its mesenchymal share under each schedule."""

from emtpop.common.params import Params
from emtpop.results.pictures.style import legend_above, letters, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import DAY, DAYS


@styled()
def run(params: Params) -> None:
    figure = page(2.7)
    cells, share = panels = figure.subplots(1, 2, sharex=True)
    for name, rows in data.table("drug/courses").groupby("schedule", sort=False):
        cells.semilogy(rows["time_h"] / DAY, rows["cells"], label=name)
        share.plot(rows["time_h"] / DAY, rows["mesenchymal"])
    cells.set(xlabel=DAYS, ylabel="cells")
    share.set(xlabel=DAYS, ylabel="mesenchymal share", ylim=(-0.02, 1.02))
    share.xaxis.get_major_locator().set_params(steps=[7])
    legend_above(figure, cells)
    letters(panels)
    parts.save(figure, "drug")
