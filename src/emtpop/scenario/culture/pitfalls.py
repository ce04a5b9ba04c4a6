"""Warnings of keys that probably do not do what the user meant, and remarks on unseen defaults."""

import json
from collections.abc import Mapping

import numpy as np

from emtpop.common.params import default_params
from emtpop.results.result import Result
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.culture.starts import Sorted

# No culture is meant to saturate below this many cells, unless its total is normalised to one.
_FEW_CELLS = 5
# A start is well above a capacity, and is not normalised, from this many times it and one cell.
_WELL_ABOVE = 10
# Crowding shapes a result once it has taken a tenth of the cells.
_NOTABLE_LOSS = -np.log(0.9)


def crowding_warnings(
    growth: Mapping[str, float], death: Mapping[str, float], cells: float, hours: float
) -> list[str]:
    """Whether `death` looks like a rate per cell, for a run that starts with so many `cells`."""
    # By the fastest rate, since a phenotype that hardly divides says nothing about `death`.
    fastest = max(growth.values())

    def collapses(divides: float, dies: float) -> bool:
        if not (divides and dies * cells * hours > 1):  # the run ends before crowding tells
            return False
        return fastest / dies < _FEW_CELLS and cells >= _WELL_ABOVE * max(fastest / dies, 1)

    rates = {name: (growth[name], death[name]) for name in growth}
    crowded = [name for name in growth if collapses(*rates[name])]
    if not crowded:
        return []
    name = max(crowded, key=lambda each: rates[each][0] / rates[each][1])
    key = "death" if len(set(death.values())) == 1 else f"death.{name}"
    (divides, dies), example = rates[name], max(100_000, cells)
    return [
        f"{key} = {dies:g} gives a capacity of only {divides / dies:.2g} cells, and the run starts "
        f"with {cells:,.0f}: death is not a rate per cell, but is multiplied by the total number "
        "of cells. Set it to growth divided by the capacity that you want, such as "
        f"{divides / example:.3g} for {example:,.0f} cells"
    ]


def saved_size_warnings(initial_cells: float, saved: Result) -> list[str]:
    """Whether the user chose `initial_cells` for a run that goes on from the `saved` one alone."""
    inherited = json.loads(saved.attrs.get("scenario", "{}")).get("initial_cells")
    if initial_cells in (inherited, default_params()["initial_cells"]):
        return []
    return [
        f"initial_cells = {initial_cells:g} had no effect, since a saved run keeps its number of "
        f"cells; to seed fewer, begin the protocol with {{passage: {{cells: {initial_cells:g}}}}}"
    ]


def saved_dish_remarks(scenario: CultureScenario, goes_on: bool) -> list[str]:
    """What dishes take of a saved run that is their only start: whether each `goes_on`."""
    if goes_on:
        return ["each dish goes on from its own cells in the saved run"]
    return [
        f"each dish draws initial_cells = {scenario.initial_cells:,.0f} from all cells of the "
        "saved run; only saved dishes of the same number go on from their own"
    ]


def capacity_remarks(
    growth: Mapping[str, float], death: Mapping[str, float], result: Result
) -> list[str]:
    """Whether the paper's `death` held back a culture of another size or pace than the paper's."""
    params, cells, fastest = default_params(), result["cells"].values, max(growth.values())
    usual = params["population"]["death"]
    papers = np.allclose([cells[0], fastest], [params["initial_cells"], params["growth"]["rate"]])
    lost = usual * float(result["cells"].integrate("time"))
    if papers or set(death.values()) != {usual} or lost < _NOTABLE_LOSS:
        return []
    return [
        f"crowding shaped this result: the default death = {usual:g} gives a capacity of "
        f"{fastest / usual:,.0f} cells. Set death to growth divided by your own capacity, or to 0"
    ]


def selected_start_remarks(scenario: CultureScenario) -> list[str]:
    """Whether a start has settled under a `kill` that spares some phenotypes more than others."""
    settled = any(isinstance(start, str | Sorted) for start in scenario.initial)
    if not (settled and len(set(scenario.kill.values())) > 1):
        return []
    return [
        "the start has settled under kill, which has already selected its cells. To treat an "
        "untreated culture, move kill into a step: protocol: [{set: {kill: ...}}]"
    ]
