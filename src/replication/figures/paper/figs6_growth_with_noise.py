"""Figure S6: Figure 4 with more noise."""

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.params import Params
from emtpop.results.pictures.style import letters, page, styled
from replication.figures import parts
from replication.figures.paper.growth_panels import composition_grid, growth_curves


@styled()
def run(params: Params) -> None:
    runs, figure = parts.runs(params), page(9.4)
    top, bottom = parts.bands(figure, [1.35, 1])
    composition = composition_grid(top, runs, params, [*PHENOTYPES, "entropy_x"], noisy=True)
    curves = growth_curves(bottom, runs, params, noisy=True)
    letters([*composition[:, 0], curves[0, 0]])
    parts.save(figure, "figS6_growth_with_noise")
