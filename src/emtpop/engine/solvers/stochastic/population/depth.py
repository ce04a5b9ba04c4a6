"""How far into its tails a sample must reach, given how much selection is still to come."""

import numpy as np

from emtpop.engine.model.events import Change, Sort
from emtpop.engine.model.starts import ABSENT
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.solvers.stochastic.motion.cell_rates import DIVISION, KILL
from emtpop.engine.solvers.stochastic.motion.mover import Mover
from emtpop.engine.solvers.stochastic.motion.movers import Movers
from emtpop.engine.solvers.stochastic.motion.rates import UNBOUNDED
from emtpop.engine.solvers.stochastic.population.outlook import Outlook

# In decades. Cells that the bulk of a sample can miss need this magnification to matter.
_HARMLESS = np.log10(50)
# The decades below the whole population at which a share stops being of interest.
_NEGLIGIBLE = 3
# A sample reaches to states that hold one cell in so many decades of cultures, and no further.
_FEWER_THAN_A_CELL = 4
# Since a total may be a fraction of a capacity, it may always reach this far.
_ANY_CULTURE = 12
# No real culture or tumour holds a cell of a state that is rarer than this.
DEEPEST = 16


class Depth:
    """For a `timeline` whose cells have these `movers`."""

    def __init__(self, timeline: Timeline, movers: Movers) -> None:
        periods, events = timeline.periods, timeline.events
        parts = (Outlook(movers(p.model), p, p.start, p.end).advantages() for p in periods)
        ends, rates = map(np.concatenate, zip(*parts, strict=True))
        # Which of the models and levels will hold is then not known beforehand.
        if any(each.limits and isinstance(each.action, Change) for each in events):
            rates[:] = max(_at_any_level(movers(each)) for each in timeline.models)
        self._times = np.r_[periods[0].start, ends]
        self._later = np.r_[np.cumsum((rates * np.diff(self._times))[::-1])[::-1], 0] / np.log(10)
        self._sorts = np.sort([each.time for each in events if isinstance(each.action, Sort)])

    def at(self, time: float, cells: float) -> float:
        """The decades of the tails of so many `cells` that can still come to matter, or else 0."""
        sorts = len(self._sorts) - self._sorts.searchsorted(time, "right")
        magnification = np.interp(time, self._times, self._later) - sorts * np.log10(ABSENT)
        deepest = np.clip(np.log10(cells) + _FEWER_THAN_A_CELL, _ANY_CULTURE, DEEPEST)
        return float(min(magnification + _NEGLIGIBLE, deepest) * (magnification > _HARMLESS))


def _at_any_level(mover: Mover) -> float:
    """A bound on the advantage of any of its cells, whatever the levels of the drugs."""
    if any(row in (DIVISION, KILL) for row, _ in mover.own.laws):
        return UNBOUNDED
    return mover.rates.advantage
