"""What a result tells of its protocol: when each step acted, and what went amiss."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from emtpop.engine.model.culture import treatments
from emtpop.engine.model.events import Passage
from emtpop.engine.model.timeline import Timeline
from emtpop.engine.output.solution import Marginals
from emtpop.results.views import Acted
from emtpop.scenario.protocol.stages import Automatic
from emtpop.scenario.protocol.steps import Step, overlap


def acted(steps: Sequence[Step], run: Marginals) -> list[Acted]:
    """For each step that acted. A `set` holds for its duration, or until one of its keys is
    replaced for good."""
    found: dict[int, Acted] = {}
    holding: dict[str, set[int]] = defaultdict(set)
    in_force: set[int] = set()
    for event in (each for each in run.history.acted if not isinstance(each.action, Automatic)):
        step, end = steps[event.step], float(run.times[-1])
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


def treatment_warnings(timeline: Timeline, run: Marginals) -> Iterator[str]:
    """Of passages that found too few cells, and of a treated culture that fell below one cell."""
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
    if not (timeline.events or {"kill", "competition"} & set(treatments(timeline.model))):
        return
    outputs = zip(run.times.tolist(), run.cells.tolist(), strict=True)
    # At one time, cells are only removed.
    points = sorted([*outputs, *run.history.totals], key=lambda point: (point[0], -point[1]))
    times, cells = np.array(points).T
    # A total that never reaches one is a fraction of some capacity, and no count of cells.
    gone = np.flatnonzero((cells < 1 - 1e-9) & (np.maximum.accumulate(cells) >= 1 - 1e-9))
    if len(gone):
        yield (
            f"the population falls below one cell by t = {times[gone[0]]:g}, and to "
            f"{cells[gone].min():.2g}; a real culture would probably have died out, but the "
            "equation lets it regrow"
        )
