"""Figure S5: the epithelial and mesenchymal shares of Figure 4B."""

from emtpop.common.params import Params
from emtpop.results.pictures.style import letters, page, styled
from replication.figures import parts
from replication.figures.paper.growth_panels import composition_grid


@styled()
def run(params: Params) -> None:
    figure = page(4.0)
    names = ["epithelial", "mesenchymal"]
    letters(composition_grid(figure, parts.runs(params), params, names, noisy=False)[:, 0])
    parts.save(figure, "figS5_shares")
