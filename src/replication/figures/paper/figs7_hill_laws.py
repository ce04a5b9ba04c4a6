"""Figure S7: every law of entropy-dependent growth, at both noise levels."""

from itertools import product

from emtpop.common.params import Params
from emtpop.results.pictures.style import legend_above, letters, page, styled
from replication.figures import parts
from replication.figures.parts import K

_ROWS = {"cells": "cells (K)", "lead": "cells over\nthose from mes", "entropy_x": parts.ENTROPY}


@styled()
def run(params: Params) -> None:
    """Under the Hill laws the totals lie on each other, so their ratios have a row too."""
    runs, study = parts.runs(params, "entropy", "entropy_growth"), params["studies"]["entropy"]
    rows = list(product(sorted(study["noise_x"]), _ROWS))
    figure = page(8.0)
    panels = figure.subplots(len(rows), len(study["growth"]), sharex=True, sharey="row")
    for row, (eta, name) in zip(panels, rows, strict=True):
        for axes, law in zip(row, study["growth"], strict=True):
            slowest = runs(growth=law, noise_x=eta, initial="mes")["cells"]
            for start in study["starts"]:
                each = runs(growth=law, noise_x=eta, initial=start)
                values = each.assign(cells=each["cells"] / K, lead=each["cells"] / slowest)[name]
                axes.plot(values["time"], values, label=start, **parts.start_look(start))
            parts.mark_time(axes, params["thresholds"]["entropy_growth_time"])
            if name == "cells":
                title = law.replace("hill", r"Hill, $\theta$ = ")
                axes.set_title(rf"{title}; $\eta_x$ = {eta}")
        row[0].set_ylabel(_ROWS[name])
        if name == "lead":
            row[0].set_yscale("log")
            ticks = [tick for tick in (1, 1.5, 2, 3, 5) if tick < row[0].get_ylim()[1]]
            row[0].set_yticks(ticks, [f"{tick:g}" for tick in ticks])
            row[0].minorticks_off()
    for axes in panels[-1]:
        axes.set_xlabel(parts.HOURS)
    legend_above(figure, panels[0, 0])
    letters(panels[:, 0])
    parts.save(figure, "figS7_hill_laws")
