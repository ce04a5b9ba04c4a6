"""The drug tutorial: a culture's course and the chance of a cure under each schedule."""

from emtpop.common.params import Params
from emtpop.results.pictures.style import legend_above, letters, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import DAY, DAYS

_DOTS = {"marker": "o", "markersize": 2.5, "elinewidth": 0.7}


@styled()
def run(params: Params) -> None:
    figure = page(2.5)
    cells, share, cured = panels = figure.subplots(1, 3)
    share.sharex(cells)
    for name, rows in data.table("drug/courses").groupby("schedule", sort=False):
        cells.semilogy(rows["time_h"] / DAY, rows["cells"], label=name)
        share.plot(rows["time_h"] / DAY, rows["mesenchymal"])
    for _, rows in data.table("drug/cures").groupby("schedule", sort=False):
        cured.errorbar(*(rows[key] for key in ("initial_cells", "cured", "cured_error")), **_DOTS)
    cured.set(xlabel="cells at the start", xscale="log")
    cured.set(ylabel="chance of a cure", ylim=(-0.02, 1.02))
    cured.xaxis.set_major_formatter("{x:g}")
    cells.set(xlabel=DAYS, ylabel="cells")
    share.set(xlabel=DAYS, ylabel="mesenchymal share", ylim=(-0.02, 1.02))
    share.xaxis.get_major_locator().set_params(steps=[7])
    legend_above(figure, cells)
    letters(panels)
    parts.save(figure, "drug")
