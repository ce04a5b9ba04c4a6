"""The level of each drug, drawn along the time axis of a picture."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from emtpop.results.between_outputs import drug_curve
from emtpop.results.pictures.style import GREY
from emtpop.results.views import DISH, drugs_of, has_series

# The height of a strip, and that of its title, in inches.
STRIP_HEIGHT, TITLE_HEIGHT = 0.5, 0.2
# More jumps than this would merge into a black bar, so they are drawn thin and light.
_MOST_JUMPS = 100


def shown_drugs(result: xr.Dataset) -> list[str]:
    """Those whose level it holds for one run."""
    return [name for name in drugs_of(result) if has_series(result, name)]


def draw_drug(axes: Axes, result: xr.Dataset, name: str) -> None:
    """On a scale of its own, since the unit of each drug is the user's."""
    times, levels = drug_curve(result, name)
    dense = np.count_nonzero((np.diff(times) == 0) & (np.diff(levels) > 0)) > _MOST_JUMPS
    colour, width = (GREY, 0.4) if dense else ("black", 0.8)
    axes.plot(times, levels, marker="." * (len(times) == 1), color=colour, linewidth=width)
    if not dense:
        axes.fill_between(times, levels, color=GREY, alpha=0.2, linewidth=0)
    most = levels.max() or 1
    axes.set_ylim(-0.04 * most, 1.08 * most)
    axes.yaxis.set_major_locator(MaxNLocator(3, steps=[1, 2, 5, 10]))
    axes.yaxis.set_major_formatter("{x:g}")
    title = f"{name} level" + ", mean of the dishes" * (result.sizes.get(DISH, 0) > 1)
    title += ", from trough to peak" * bool(dense)
    axes.set_title(title, loc="left", size=7, pad=2, parse_math=False)
