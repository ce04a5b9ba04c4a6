"""Warnings of keys that probably do not do what the user meant, and remarks on unseen defaults."""

import json
from collections.abc import Iterator, Mapping

import numpy as np

from emtpop.common.params import default_params
from emtpop.engine.model.drugs.laws import Law
from emtpop.results.result import Result
from emtpop.results.views import drugs_of
from emtpop.scenario.culture.equation import goes_on
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.culture.starts import Saved, Sorted

# No culture is meant to saturate below this many cells, unless its total is normalised to one.
_FEW_CELLS = 5
# A start is well above a capacity, and is not normalised, from this many times it and one cell.
_WELL_ABOVE = 10
# Crowding shapes a result once it has taken a tenth of the cells.
_NOTABLE_LOSS = -np.log(0.9)
# A level that was copied from a message or a table is the same within this part of it.
_SAME_LEVEL = 1e-3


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

    rates = {name: (growth[name], death[name]) for name in growth if name in death}
    crowded = [name for name in rates if collapses(*rates[name])]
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


def culture_warnings(scenario: CultureScenario, result: Result) -> Iterator[str]:
    """Of `initial_cells` beside a saved run that keeps its own, of a mistaken `death`, and of
    names that no formula uses."""
    used = scenario.names_in_formulas
    for key in ("drugs", "constants"):
        for name in (name for name in getattr(scenario, key) if name not in used):
            yield f"{key}.{name} had no effect, since no formula uses it"
    if goes_on(scenario):
        saved, cells = scenario.initial[0].result, scenario.initial_cells
        inherited = json.loads(saved.attrs.get("scenario", "{}")).get("initial_cells")
        if cells not in (inherited, default_params()["initial_cells"]):
            yield (
                f"initial_cells = {cells:g} had no effect, since a saved run keeps its number of "
                f"cells; to seed fewer, begin the protocol with {{passage: {{cells: {cells:g}}}}}"
            )
    growth, death = _untreated(scenario, "growth"), _untreated(scenario, "death")
    if growth:
        yield from crowding_warnings(growth, death, float(result["cells"][0]), scenario.hours)


def _untreated(scenario: CultureScenario, key: str) -> dict[str, float]:
    """The rates under that `key` with every drug at 0, but for those that differ between cells."""
    rates, none = scenario.rates(key), [0.0] * len(scenario.drugs)
    found = {name: each.at(none) if isinstance(each, Law) else each for name, each in rates.items()}
    return {name: each for name, each in found.items() if not isinstance(each, Law)}


def culture_remarks(scenario: CultureScenario, result: Result) -> Iterator[str]:
    """On what dishes take of a saved run, on the default `death`, and on a selected start."""
    first, *others = scenario.initial
    if scenario.dishes and goes_on(scenario):
        yield "each dish goes on from its own cells in the saved run"
    elif scenario.dishes and isinstance(first, Saved) and not others:
        yield (
            f"each dish draws initial_cells = {scenario.initial_cells:,.0f} from all cells of the "
            "saved run; only saved dishes of the same number go on from their own"
        )
    for start in (each for each in scenario.initial if isinstance(each, Saved)):
        yield from _level_remarks(scenario, start.result)
    if not any(key.startswith("death") for step in scenario.protocol for key in step.changes):
        yield from _capacity_remarks(scenario, result)
    settled = any(isinstance(start, str | Sorted) for start in scenario.initial)
    if settled and len(set(_untreated(scenario, "kill").values())) > 1:
        yield (
            "the start has settled under kill, which has already selected its cells. To treat an "
            "untreated culture, move kill into a step: protocol: [{set: {kill: ...}}]"
        )


def _level_remarks(scenario: CultureScenario, saved: Result) -> Iterator[str]:
    """Of drugs that the `saved` run still had in its medium."""
    for name in drugs_of(saved):
        last = float(saved[name][-1])
        first = scenario.drugs[name].level if name in scenario.drugs else 0.0
        if not np.isclose(first, last, rtol=_SAME_LEVEL, atol=0) and last:
            yield (
                f"the saved run ended with {name} at {last:.4g}, and this one starts from "
                f"{first:g}; to go on in the same medium, set drugs.{name}.level"
            )


def _capacity_remarks(scenario: CultureScenario, result: Result) -> Iterator[str]:
    """Whether the paper's `death` held back a culture of another size or pace than the paper's."""
    params, cells = default_params(), result["cells"].values
    fastest = max(_untreated(scenario, "growth").values(), default=0.0)
    usual = params["population"]["death"]
    papers = np.allclose([cells[0], fastest], [params["initial_cells"], params["growth"]["rate"]])
    lost = usual * float(result["cells"].integrate("time"))
    if fastest and not papers and set(scenario.death.values()) == {usual} and lost >= _NOTABLE_LOSS:
        yield (
            f"crowding shaped this result: the default death = {usual:g} gives a capacity of "
            f"{fastest / usual:,.0f} cells. Set death to growth divided by your own capacity, or "
            "to 0"
        )
