"""The integrator's own error, which all dishes share, so that their spread cannot show it."""

from collections.abc import Container
from dataclasses import replace

import numpy as np

from emtpop.common.progress import showing_progress
from emtpop.engine.accuracy.errors import Errors
from emtpop.engine.model.events import Change
from emtpop.engine.model.snapshot import Sampled
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.run import Run
from emtpop.engine.solvers.interface import finished
from emtpop.engine.solvers.stochastic.cells import Cells
from emtpop.engine.solvers.stochastic.checks.step_error import step_error
from emtpop.engine.solvers.stochastic.dishes.media import Moment
from emtpop.engine.solvers.stochastic.scheme import RandomCells
from emtpop.engine.solvers.stochastic.settings import StochasticSettings

# The cells of the sample whose steps are checked.
CHECKED_CELLS = 128
# The outputs at which they are checked. More would cost as much as some thousand dishes.
_CHECKED_OUTPUTS = 6


def path_error(
    timeline: Timeline, settings: StochasticSettings, first: Cells, missed: Container[Moment]
) -> Errors:
    """By step doubling, in a small weighted sample of the `first` cells.

    It meets every change of the protocol, but for the doses that one of the dishes has `missed`.
    So that it lasts to the end, no cell is killed or removed, and one crowd for all holds its size.
    """
    start = [Sampled(states=first.states, masses=np.ones(len(first.weights)))]
    model, *later = (
        replace(
            each, initial=start, initial_cells=1.0, kill_rate=0.0, death_rate=1.0, competition=None
        )
        for each in timeline.models
    )
    changes = [
        replace(event, limits=())
        for span in timeline.spans
        for place, event in enumerate(span.events)
        if isinstance(event.action, Change) and (span.start, place) not in missed
    ]
    looks = np.linspace(0, len(timeline.times) - 1, 1 + _CHECKED_OUTPUTS).round().astype(int)
    times = timeline.times[np.unique(looks)]
    plain = replace(timeline, model=model, times=times, later_models=later, events=changes)
    few = settings.model_copy(update={"samples": CHECKED_CELLS, "replicates": 2, "bins": (2,)})
    with showing_progress(False):
        scheme = RandomCells(few, [plain])
        run = Run(scheme, model)
        sample = finished(run, scheme, plain).marginals
    return step_error(scheme, run.state, sample, settings.seed)
