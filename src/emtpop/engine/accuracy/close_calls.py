"""The error that arises where a condition of the protocol holds or fails by less than its error.

A run at another resolution does not show it: a coarser one errs further to the same side.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from emtpop.engine.accuracy.errors import LIMIT, Errors, difference
from emtpop.engine.model.events import TIE
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.output.solution import Marginals


def with_close_calls(
    timeline: Timeline, errors: Errors, rerun: Callable[[Timeline], Marginals]
) -> Errors:
    """`errors`, which suppose that each decision was right, plus the effect if some were not.

    It makes a `rerun` in which all close calls are taken, and one in which none is.
    """
    decisions = errors.of.history.decisions
    if timeline.thresholds or not decisions:
        return errors
    effects, turning = [], []
    for thresholds in (errors.margins, -errors.margins):
        turned = (
            each
            for each, threshold in zip(decisions, thresholds, strict=True)
            if each.matters and each.taken != (each.margin > threshold + TIE)
        )
        if first := next(turned, None):
            other = rerun(replace(timeline, thresholds=tuple(thresholds)))
            effects.append(difference(timeline.model, errors.of, other))
            turning.append(first.event)
    if not effects:
        return errors
    effect = effects[0].at_least(effects[-1])
    event = turning[int(np.argmax([each.worst for each in effects]))]
    close_call = (
        f"protocol[{event.step}].when is too close to call at t = {event.time:g}; deciding it the "
        f"other way changes the result by up to {effect}, which the stated errors include"
    )
    widened = replace(errors.plus(effect), margins=errors.margins)
    return replace(widened, close_calls=(close_call,) if effect.worst > LIMIT else ())
