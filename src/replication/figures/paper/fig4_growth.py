"""Figure 4: differences in growth rate."""

import numpy as np
from matplotlib.patches import Rectangle

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.params import Params
from emtpop.results.pictures.style import COLOURS, GREY, letter, page, styled
from replication.figures import parts
from replication.figures.paper.growth_panels import composition_grid, growth_curves
from replication.figures.parts import K


@styled()
def run(params: Params) -> None:
    runs = parts.runs(params)
    figure = page(9.4)
    first, second, third = parts.bands(figure, [0.95, 1.7, 2.2])

    starts, rates = first.subplots(1, 2)
    for name, box in params["starts"].items():
        (left, right), (low, high) = np.array([box["x"], box["snail"]]) / K
        colour = COLOURS.get(parts.PHENOTYPE_OF.get(name, ""), GREY)
        starts.add_patch(Rectangle((left, low), right - left, high - low, color=colour))
        starts.text((left + right) / 2, (low + high) / 2, name, color="w", ha="center", va="center")
    (left, right), (low, high) = np.array([params["domain"]["x"], params["domain"]["snail"]]) / K
    starts.set(xlim=(left, right), ylim=(low, high), xlabel=parts.X, ylabel=parts.SNAIL)
    starts.spines[:].set_visible(True)

    ends = np.array([left * K, *params["phenotypes"].values(), right * K]) / K
    for position, (name, multiples) in enumerate(params["growth"]["scenarios"].items()):
        levels = [params["growth"]["rate"] * multiples[p] for p in reversed(PHENOTYPES)]
        rates.stairs(
            levels,
            ends,
            baseline=None,
            label=name,
            linewidth=2.6 - 0.6 * position,
            **parts.look(position),
        )
    parts.phenotype_strip(rates, params)
    rates.set(
        ylim=(0, 1.15 * params["growth"]["rate"]), xlabel=parts.X, ylabel="division rate $r$ (1/h)"
    )
    rates.legend(loc="lower right", ncols=3)

    composition = composition_grid(second, runs, params, ["hybrid", "entropy_x"], noisy=False)
    curves = growth_curves(third, runs, params, noisy=False)
    panels = [starts, rates, *composition[:, 0], curves[0, 0]]
    for axes, label in zip(panels, ["Ai", "Aii", "Bi", "Bii", "C"], strict=True):
        letter(axes, label)
    parts.save(figure, "fig4_growth")
