"""The total of each scheme beside the logistic curve."""

from emtpop.common.params import Params
from emtpop.results.style import legend_above, letters, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import DAY

_NAMES = {
    "grid": "grid solver",
    "repaired": "particles, repaired",
    "printed_regrid": "particles, regridding as printed",
    "printed_loss": "particles, loss term as printed",
    "printed": "particles, both as printed",
}


@styled()
def run(_: Params) -> None:
    totals = data.table("verification/logistic")
    figure = page(2.8)
    cells, error = panels = figure.subplots(1, 2, sharex=True)
    for position, (scheme, rows) in enumerate(totals.groupby("scheme", sort=False)):
        cells.semilogy(
            rows["time"] / DAY,
            rows["cells"].clip(1e-3),
            label=_NAMES[scheme],
            **parts.look(position),
        )
        later = rows[rows["time"] > 0]
        error.semilogy(
            later["time"] / DAY, later["relative_error"].clip(1e-10), **parts.look(position)
        )
    cells.set(xlabel=parts.DAYS, ylabel="cells", ylim=(1, 3 * totals["exact"].max()))
    error.set(xlabel=parts.DAYS, ylabel="relative error")
    legend_above(figure, cells, columns=3)
    letters(panels)
    parts.save(figure, "verification_mass")
