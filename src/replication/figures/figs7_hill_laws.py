"""Figure S7: every law of entropy-dependent growth, at both noise levels."""

from emtpop.common.params import Params
from emtpop.results.style import legend_above, letters, page, styled
from replication.figures import parts
from replication.figures.parts import K


@styled()
def run(params: Params) -> None:
    runs, study = parts.runs(params, "entropy", "entropy_growth"), params["studies"]["entropy"]
    rows = [(eta, name) for eta in sorted(study["noise_x"]) for name in ("cells", "entropy_x")]
    figure = page(7.0)
    panels = figure.subplots(len(rows), len(study["growth"]), sharex=True, sharey="row")
    for row, (eta, name) in zip(panels, rows, strict=True):
        for axes, law in zip(row, study["growth"], strict=True):
            for start in study["starts"]:
                values = runs(growth=law, noise_x=eta, initial=start)[name]
                scale = K if name == "cells" else 1
                axes.plot(values["time"], values / scale, label=start, **parts.start_look(start))
            parts.mark_time(axes, params["thresholds"]["entropy_growth_time"])
        row[0].set_ylabel(
            rf"$\eta_x$ = {eta}" + "\n" + ("cells (K)" if name == "cells" else parts.ENTROPY)
        )
    for top, bottom, law in zip(panels[0], panels[-1], study["growth"], strict=True):
        top.set_title(law.replace("hill", r"Hill, $\theta$ = "))
        bottom.set_xlabel(parts.HOURS)
    legend_above(figure, panels[0, 0])
    letters(panels[:, 0])
    parts.save(figure, "figS7_hill_laws")
