"""What a result tells of its protocol: when each step acted, and what went amiss."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from emtpop.engine.accuracy.founders import few_founders
from emtpop.engine.model.cell import Cell
from emtpop.engine.model.events import Passage
from emtpop.engine.output.history import History
from emtpop.engine.output.solution import Marginals
from emtpop.results.views import Acted
from emtpop.scenario.protocol.stages import Automatic
from emtpop.scenario.protocol.steps import Step, overlap

# A share of the dishes is not quoted if it is nearer than this to none or to all.
_SELDOM = 0.01
# The words by which a warning of few founders is known.
FOUNDERS = "founding cells"


def acted(steps: Sequence[Step], history: History, hours: float) -> list[Acted]:
    """For each step that acted in a run of so many `hours`. A `set` holds for its duration, or
    until one of its keys is replaced for good."""
    found: dict[int, Acted] = {}
    holding: dict[str, set[int]] = defaultdict(set)
    in_force: set[int] = set()
    for event in (each for each in history.acted if not isinstance(each.action, Automatic)):
        step, end = steps[event.step], float(hours)
        lasting = step.changes if step.duration is None else ()
        for key in [key for key in holding if any(overlap(key, new) for new in lasting)]:
            for replaced in holding.pop(key) & in_force:
                ends = found[replaced]["ends"]
                later = bisect_right(ends, event.time)
                ends[later:] = [event.time] * (len(ends) - later)
                in_force.remove(replaced)
        entry = found.setdefault(
            event.step, Acted(step=event.step, action=step.action, times=[], ends=[])
        )
        if step.duration is not None:
            end = min(end, event.time + step.duration)
        entry["times"].append(event.time)
        entry["ends"].append(end if step.set else event.time)
        for key in step.changes:
            holding[key].add(event.step)
            in_force.add(event.step)
    return [found[number] for number in sorted(found)]


def passage_warnings(run: Marginals) -> Iterator[str]:
    """Of passages that found too few cells."""
    short = run.history.short
    for number in dict.fromkeys(event.step for event, _ in short):
        (event, cells), *later = (each for each in short if each[0].step == number)
        assert isinstance(event.action, Passage)
        yield (
            f"protocol[{number}].passage asks for {event.action.cells:g} cells, but at t = "
            f"{event.time:g} there were only {cells:.4g}, so all were kept"
            + f"; this happened {len(later) + 1} times"
            * bool(later)
        )


def founder_warnings(cell: Cell, run: Marginals, has_dishes: bool) -> Iterator[str]:
    """Of an outcome that rests on few cells, in a model that `has_dishes` as a key or has not."""
    if not (few := few_founders(run.history.turnover)):
        return
    cells = "the cells" if few.subpopulation is None else _named(cell, few.subpopulation)
    dishes = "real dishes would differ widely"
    if few.none > _SELDOM:
        share = f"about {few.none:.0%}" if few.none < 1 - _SELDOM else f"over {1 - _SELDOM:.0%}"
        dishes = f"{share} of real dishes would have no such founder"
    advice = "set `dishes` to follow whole cells"
    if not has_dishes:
        advice = "this model has no `dishes` of whole cells, but `full_population` and `network` do"
    yield (
        f"{cells} at t = {few.time:g} descend from only about {few.number:.2g} {FOUNDERS}; "
        f"{dishes}, which the equation cannot show; {advice}"
    )


def _named(cell: Cell, subpopulation: int) -> str:
    for name, members in cell.phenotypes.items():
        if members[subpopulation] and members.sum() == 1:
            return f"most {name} cells"
    (axis, *_), ends = cell.axes, np.r_[-np.inf, cell.cuts, np.inf]
    lower, upper = np.clip(ends[subpopulation : subpopulation + 2], *axis.bounds)
    return f"most cells with {axis.name} from {lower:g} to {upper:g}"
