"""Yamamoto et al.'s co-cultures, with the best fits of each kind."""

import numpy as np

from emtpop.common.params import Params
from emtpop.results.pictures.style import GREY, letters, page, styled
from replication import data
from replication.figures import parts
from replication.figures.parts import DAY, DAYS
from replication.measures.rivals import FULL, best_of

_OTHER = {"positive": "negative", "negative": "positive"}


def _title(culture: Params) -> str:
    share, labelled = culture["share"], f"labelled EpCAM-{culture['labelled']}"
    if share == 1:
        return f"all {labelled}\n"
    return f"{share:.0%} {labelled},\n{1 - share:.0%} unlabelled {culture['others']}"


@styled()
def run(params: Params) -> None:
    study, curves = params["studies"]["co_cultures"], data.table("co_cultures/curves")
    scores = data.table("co_cultures/scores")
    two_states = best_of(scores, "two states")["model"]
    # These two fit about equally well, with quite different values.
    names = {
        "network with competition": "slow manifold,\nwith competition",
        "network with both": "slow manifold, with competition\nand a paracrine signal",
        FULL: "full network, at the better\nof these two fits",
        two_states: two_states.replace(", ", ",\n"),
    }
    chi_square = scores.set_index("model")["chi_square"]
    looks = {
        model: parts.look(position) | {"label": rf"{name} ($\chi^2$ = {chi_square[model]:.0f})"}
        for position, (model, name) in enumerate(names.items())
    }
    figure = page(4.6)
    *panels, key = figure.subplots(2, 3).flat
    for number, (axes, culture) in enumerate(zip(panels, study["cultures"], strict=True), 1):
        sort = culture["labelled"]
        for model, look in looks.items():
            rows = curves[(curves["model"] == model) & (curves["culture"] == number)]
            switched = rows["share"] if sort == "positive" else 1 - rows["share"]
            axes.plot(rows["time_h"] / DAY, 100 * switched, **look)
        days = np.broadcast_to(study["days"], np.shape(culture["switched"]))
        axes.scatter(days, culture["switched"], 9, GREY, linewidths=0, zorder=3, label="replicates")
        axes.set(title=_title(culture), xlabel=DAYS, xticks=study["days"])
        axes.set_ylabel(f"{_OTHER[sort]} (% of labelled)")
    key.legend(*panels[0].get_legend_handles_labels(), loc="center", labelspacing=1)
    key.set_axis_off()
    letters(panels)
    parts.save(figure, "co_cultures")
