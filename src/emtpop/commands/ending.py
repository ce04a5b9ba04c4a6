"""What `emtpop simulate` says of a finished run."""

from collections.abc import Iterator

import xarray as xr

from emtpop.engine.output.dishes import EXTINCT
from emtpop.engine.output.solution import MEAN
from emtpop.results.views import DISH, largest_errors, shown_regions

# More means would not fit on a line.
_MOST_MEANS = 4
# A smaller share would be printed as 0.000.
_LEAST_PRINTED_SHARE = 0.0005


def ending(result: xr.Dataset) -> Iterator[str]:
    """The last output, and the largest error over all; of random cells, the standard error."""
    end = result.isel(time=-1)
    regions = shown_regions(result.isel(time=[-1]), _LEAST_PRINTED_SHARE)
    shares = ", ".join(f"{float(end[name]):.3f} {name}" for name in regions)
    state = shares or _means(end)
    if EXTINCT in result:
        yield from _of_dishes(end, state)
        return
    yield f"at {float(end['time']):g} h: {float(end['cells']):.6g} cells; {state}"
    if "cells_error" in result:
        share, cells = largest_errors(result)
        in_shares = f"{share:.2g} in a share and " if shares else ""
        yield f"estimated error: up to {in_shares}{max(100 * cells, 0.001):.2g}% in cells"


def _of_dishes(end: xr.Dataset, state: str) -> Iterator[str]:
    count, extinct = end.sizes[DISH], float(end[EXTINCT])
    yield (
        f"at {float(end['time']):g} h: {extinct * count:,.0f} of {count:,} dishes have no cell; "
        f"the chance of that is {extinct:.3f} +- {float(end[f'{EXTINCT}_error']):.2g}"
    )
    if end["cells"]:
        error = f" +- {float(end['cells_error']):.3g}" if count > 1 else ""
        yield f"a dish has on average {float(end['cells']):.6g}{error} cells; among all, {state}"


def _means(end: xr.Dataset) -> str:
    names = end["species"].values if "species" in end.coords else ()
    means = ", ".join(f"{name} {float(end[MEAN + name]):.4g}" for name in names[:_MOST_MEANS])
    more = f" and {len(names) - _MOST_MEANS} more" if len(names) > _MOST_MEANS else ""
    return f"mean {means}{more}" if means else "no species"
