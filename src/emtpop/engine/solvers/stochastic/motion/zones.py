"""The narrow zones of a model's functions, which a step must not pass over."""

from collections.abc import Iterator, Sequence
from itertools import pairwise, product

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.accuracy.scan import Zone, scan
from emtpop.engine.accuracy.time_scales import TimeScales
from emtpop.engine.model import fields
from emtpop.engine.model.cell import cell_with_walls
from emtpop.engine.model.culture import Culture, boxes
from emtpop.engine.solvers.stochastic.motion.rates import probes

# The probes along and across a line, beyond the axes that a mesh can hold.
_LINE = 2**14, 1
# So many lines go through random points, and as many through the centres of starting boxes.
_LINES = 2
# Over the axis. No step could end between two breaks that differ only by rounding.
_NARROWEST = 1e-9


def narrow_zones(model: Culture, scales: TimeScales | None) -> list[list[Zone]]:
    """Those of each axis: between two breaks, and in the `scales` or else on a few lines."""
    found = []
    for along, axis in enumerate(model.cell.axes):
        zones = [Zone(a, b, b - a, 0.0) for a, b in pairwise(np.unique(axis.breaks).tolist())]
        if scales:
            zones += [zone for each in scales.scans for zone in each.zones[along]]
        else:
            zones += _on_lines(model, along)
        found.append([z for z in dict.fromkeys(zones) if z.width > _NARROWEST * axis.length])
    return found


def _on_lines(model: Culture, along: int) -> Iterator[Zone]:
    """Those of the rates."""
    rates = [fields.jump] if callable(model.jump_rate) else []
    if any(map(callable, (model.division_rate, model.death_rate, model.kill_rate))):
        rates = [fields.division, fields.death, fields.kill, *rates]
    if not rates:
        return
    line = Culture(cell=cell_with_walls([model.cell.axes[along]], {}), initial=[])
    centres = [np.mean(box.bounds, axis=1) for box in boxes(model)[:_LINES]]
    points = [*probes(model, _LINES).T[:_LINES], *centres]
    for rate, point in product(rates, points):

        def on_line(at: Sequence[Array], rate: fields.RateAt = rate, point: Array = point) -> Array:
            return rate(model, [*point[:along, None], at[0], *point[along + 1 :, None]])

        yield from scan(line, on_line, 0, _LINE).zones[0]
