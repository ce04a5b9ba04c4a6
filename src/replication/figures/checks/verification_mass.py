"""The total of each scheme beside the logistic curve."""

from emtpop.common.params import Params
from emtpop.results.pictures.style import legend_above, letters, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import DAY, K

_EARLY = 5
_NAMES = {
    "grid": "grid solver",
    "repaired": "particles, repaired",
    "printed_regrid": "particles, regridding as printed",
    "printed_loss": "particles, loss term as printed",
    "printed": "particles, both as printed",
}
# The two schemes that collapse lie on each other, and dashes would hide the swings of the third.
_LOOKS = {
    "printed_loss": {"linewidth": 3.5, "linestyle": "-"},
    "printed_regrid": {"linewidth": 0.7, "linestyle": "-"},
}


@styled()
def run(_: Params) -> None:
    totals = data.table("verification/logistic")
    figure = page(2.8)
    early, cells, error = panels = figure.subplots(1, 3)
    for position, (scheme, rows) in enumerate(totals.groupby("scheme", sort=False)):
        look = parts.look(position) | _LOOKS.get(scheme, {})
        first, later = rows[rows["time"] <= _EARLY * DAY], rows[rows["time"] > 0]
        early.plot(first["time"] / DAY, first["cells"], label=_NAMES[scheme], **look)
        if rows["time"].max() > _EARLY * DAY:
            cells.plot(rows["time"] / DAY, rows["cells"] / K, **look)
        error.semilogy(later["time"] / DAY, later["relative_error"].clip(1e-10), **look)
    early.set(xlabel=parts.DAYS, ylabel="cells", title=f"the first {_EARLY} days")
    cells.set(xlabel=parts.DAYS, ylabel="cells (thousands)", title="the cultures that survive")
    error.set(xlabel=parts.DAYS, ylabel="relative error (log scale)")
    legend_above(figure, early, columns=3)
    letters(panels)
    parts.save(figure, "verification_mass")
