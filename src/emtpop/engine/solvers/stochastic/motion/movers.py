"""The movers of all the models that a run may come under."""

from collections.abc import Iterable, Sequence

from emtpop.engine.accuracy.time_scales import Motions
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.solvers.stochastic.motion.mover import Mover


class Movers:
    """For these `timelines`, at that step `fraction`; see `Mover` for cells that are `whole`."""

    def __init__(self, timelines: Sequence[Timeline], fraction: float, whole: bool = False) -> None:
        motions: Motions = {}
        self._movers = {
            id(model): Mover(model, timeline.times[-1], fraction, motions, whole)
            for timeline in timelines
            for model in timeline.models
        }

    def __call__(self, model: Culture) -> Mover:
        """That of one of their models."""
        return self._movers[id(model)]

    def warnings(self, models: Iterable[Culture]) -> list[str]:
        """Those of the movers of these `models`."""
        return [each for model in models for each in self(model).warnings()]
