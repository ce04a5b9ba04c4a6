"""What one step did to each subpopulation of a sample."""

from collections.abc import Sequence

import numpy as np

from emtpop.common.arrays import Array
from emtpop.engine.model.fields import on_cells
from emtpop.engine.output.history import Turnover
from emtpop.engine.solvers.stochastic.cells import Cells, Step
from emtpop.engine.solvers.stochastic.motion.mover import Moved


def turnover(
    step: Step, sources: Sequence[Array], moved: Sequence[Moved], grown: Sequence[Cells]
) -> Turnover:
    """Of batches that began in the subpopulations `sources`, then `moved`, and have now `grown`."""
    model = step.period.model
    count, division = model.cell.subpopulations, model.division_rate
    flows, cells = np.zeros((count, count)), np.zeros((4, count))
    before, after, births, crowded = cells
    for source, each, later in zip(sources, moved, grown, strict=True):
        places, weights = later.subpopulations, each.cells.weights
        flows += np.bincount(source * count + places, weights, count**2).reshape(count, count)
        after += np.bincount(places, later.weights, count)
        crowded += np.bincount(places, weights * each.deaths, count)
        if each.births is not None:
            births += np.bincount(places, weights * each.births / (step.end - step.start), count)
        elif callable(division):
            rates = on_cells(division, later.states, "division_rate")
            births += np.bincount(places, weights * rates, count)
    before += flows.sum(axis=0)
    if moved[0].births is None and not callable(division):
        births += before * model.cell.by_subpopulation(division)
    births *= (step.end - step.start) * (1 if step.paces is None else step.paces.mean())
    with np.errstate(over="ignore"):
        crowded *= step.crowd
    return Turnover(step.end, cells, flows)
