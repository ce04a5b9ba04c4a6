"""What dishes of whole cells cannot do, which is refused before the work or the memory is taken."""

import numpy as np
from scipy.special import exprel

from emtpop.common.errors import InputError
from emtpop.engine.accuracy.time_scales import MAX_STEPS
from emtpop.engine.model.culture import Culture, labels, laws
from emtpop.engine.model.events import Passage, Sort
from emtpop.engine.model.subpopulations import Subpopulations
from emtpop.engine.model.timeline import Period, Timeline
from emtpop.engine.solvers.interface import MAX_STORED_VALUES
from emtpop.engine.solvers.stochastic.cells import Cells
from emtpop.engine.solvers.stochastic.dishes.crowd import crowding_rates
from emtpop.engine.solvers.stochastic.dishes.fates import too_fast
from emtpop.engine.solvers.stochastic.dishes.media import doses_in
from emtpop.engine.solvers.stochastic.memory import MAX_VALUES
from emtpop.engine.solvers.stochastic.motion.cell_rates import DIVISION, KILL
from emtpop.engine.solvers.stochastic.motion.mover import Mover
from emtpop.engine.solvers.stochastic.motion.movers import Movers
from emtpop.engine.solvers.stochastic.motion.rates import known_rates

# In one dish. A cell of many variables lowers it.
MAX_CELLS = 5_000_000
# A logarithm of growth that is beyond every limit, and whose exponential does not overflow.
_VAST = 100.0


def most_cells(model: Culture) -> int:
    """The most cells that one dish of this `model` may hold."""
    return min(MAX_CELLS, MAX_VALUES // len(model.cell.variables))


def check_size(model: Culture, cells: Cells, time: float) -> None:
    """Raises `InputError` if one dish of these `cells` has outgrown the limit by that `time`."""
    if len(cells.groups) > most_cells(model) and np.bincount(cells.groups).max() > most_cells(
        model
    ):
        raise _outgrown(model, time)


def check_dishes(timeline: Timeline, movers: Movers, dishes: int) -> None:
    """Raises `InputError` for what can be foreseen."""
    model, outputs = timeline.model, len(timeline.times)
    series = (1 + len(labels(model))) * (1 + model.cell.subpopulations)
    series += 2 * len(model.drugs) * any(own for _, own in doses_in(timeline).values())
    if dishes * outputs * series > MAX_STORED_VALUES:
        raise InputError(
            f"dishes: storing {series} values of {dishes:,} dishes at {outputs:,} outputs is "
            f"beyond the limit of {MAX_STORED_VALUES:,}; raise output_every or use fewer dishes"
        )
    for each in timeline.models:
        if (weights := Subpopulations(each).crowding) is not None and weights.min() < 0:
            raise InputError(
                "competition: a weight below 0 can make a death rate negative, which whole cells "
                "cannot follow; leave out `dishes` to solve the equation"
            )
    # After a condition, the levels in a period may never be met.
    foreseen = (p for p in timeline.periods if p.start < timeline.checked_until)
    if sum(_candidates(period, movers(period.model)) for period in foreseen) > MAX_STEPS:
        raise too_fast()
    _check_growth(timeline, movers)


def _candidates(period: Period, mover: Mover) -> float:
    """About those of one cell in the `period`."""
    times, rates = known_rates(mover.own, period)
    return float(np.trapezoid(rates.sum(axis=0).max(axis=0), times))


def _check_growth(timeline: Timeline, movers: Movers) -> None:
    """By the logistic law at the worst rates, up to the first event whose effect is not known."""
    model, cells = timeline.model, timeline.model.initial_cells
    events = {span.start: span.events for span in timeline.spans}
    if cells > most_cells(model):
        raise _outgrown(model, 0.0)
    for period in timeline.periods:
        for event in events.get(period.start, ()):
            if event.limits or isinstance(event.action, Sort):
                return
            if isinstance(event.action, Passage):
                cells = min(cells * event.action.fraction, event.action.cells)
        mover, times = movers(period.model), np.r_[period.outputs, period.end]
        if any(law.of_cells for law in laws(period.model)):
            return
        elapsed, rates = times - period.start, known_rates(mover.own, period)[1]
        gains = np.minimum((rates[DIVISION] - rates[KILL]).min() * elapsed, _VAST)
        load = crowding_rates(mover).max() * cells * elapsed * exprel(gains)
        least = cells * np.exp(gains) / (1 + load)
        for time in times[least > most_cells(model)]:
            raise _outgrown(model, time)
        cells = least[-1]


def _outgrown(model: Culture, time: float) -> InputError:
    return InputError(
        f"dishes: a dish would hold more than the limit of {most_cells(model):,} cells by t = "
        f"{time:g} h. So many cells follow the equation: leave out `dishes` to solve it, or keep "
        "the dishes smaller by `death`, a passage or fewer `hours`"
    )
