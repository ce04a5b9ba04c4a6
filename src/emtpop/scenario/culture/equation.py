"""From the keys of a culture to its population equation."""

from dataclasses import replace

from emtpop.common.arrays import Array
from emtpop.engine.model.cell import Cell
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.snapshot import Snapshot
from emtpop.engine.model.starts import Box, Stationary
from emtpop.engine.model.timeline import Timeline
from emtpop.results.views import DISH
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.culture.starts import STATIONARY, Saved, Sorted, saved_cells


def timeline_for(scenario: CultureScenario, times: Array) -> Timeline:
    """Its population equation under its protocol, with outputs at these `times`."""
    plan = scenario.plan
    cells = scenario.cells(plan)
    initial, size = _starts(scenario, cells[0]), scenario.initial_cells
    if goes_on(scenario):
        size = float(scenario.initial[0].result["cells"][-1])
    cultures = [
        Culture(
            cell=cell,
            initial=initial,
            initial_cells=size,
            division_rate=variant.rates("growth"),
            death_rate=variant.rates("death"),
            kill_rate=variant.rates("kill"),
            jump_rate=variant.rates("jump_rate") or None,
            switching=variant.switches,
            drugs=variant.medium,
            responses=variant.responses,
            competition=variant.competition if "competition" in variant.treatments else None,
            paracrine={name: each for name, each in variant.rises.items() if any(each.values())},
        )
        for variant, cell in zip(plan.variants, cells, strict=True)
    ]
    timeline = plan.timeline(cultures, times)
    _ = timeline.checked_until  # refuses a rate that turns negative, before any work
    return timeline


def _starts(scenario: CultureScenario, cell: Cell) -> list[Box | Stationary | Snapshot]:
    found: list[Box | Stationary | Snapshot] = []
    for start in scenario.initial:
        if start == STATIONARY:
            found.append(Stationary())
        elif isinstance(start, Sorted):
            found.append(Stationary(start.sorted, start.purity, start.share, label=start.label))
        elif isinstance(start, Saved):
            found += saved_cells(start, cell, bool(scenario.dishes) and goes_on(scenario))
        else:
            found.append(replace(scenario.box(start, cell), share=start.share, label=start.label))
    return found


def goes_on(scenario: CultureScenario) -> bool:
    """Whether it takes over a saved run as that stands, with its number of cells.

    That run must be its only start. Dishes take over only as many dishes, each its own; from any
    other start they draw their `initial_cells`.
    """
    first, *others = scenario.initial
    if not isinstance(first, Saved) or others:
        return False
    return scenario.dishes in (None, first.result.sizes.get(DISH))
