"""What the models share in which each cell has its own SNAIL, and rates by its phenotype."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from emtpop.biology.emt.phenotypes import PHENOTYPES, Rates
from emtpop.common.arrays import Array
from emtpop.common.params import Params
from emtpop.common.settings import NonNegative, Positive, choice
from emtpop.engine.model.axis import Axis
from emtpop.engine.model.cell import Cell
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.starts import Box
from emtpop.engine.model.timeline import Timeline
from emtpop.results.result import Result
from emtpop.scenario.kinds import treatments
from emtpop.scenario.kinds.equation import MAX_STARTS, SolvedScenario, model_of
from emtpop.scenario.kinds.short_forms import long_solver, same_rates
from emtpop.scenario.kinds.solved_culture import solve_culture
from emtpop.scenario.kinds.starts import PlaneBox, PlaneStart, converted, labels_in, starting_cells
from emtpop.scenario.kinds.treatments import NO_KILL, Competition, Paracrine, plan_of
from emtpop.scenario.protocol.events import Planned
from emtpop.scenario.protocol.steps import Protocol
from emtpop.scenario.times import Points

# The two ways to give the signal exclude each other.
SIGNAL_KEYS = {"snail_mean": "snail_schedule", "snail_schedule": "snail_mean"}


class CultureScenario(SolvedScenario):
    """The keys that they all have.

    Those of treatments are None unless given, since stored sweeps and fits are known by their keys.
    """

    snail_mean: Positive | None
    snail_schedule: Points | None = None
    snail_half_life: Positive
    noise_snail: NonNegative
    growth: Rates
    death: Rates
    initial: Annotated[tuple[PlaneStart, ...], Field(min_length=1, max_length=MAX_STARTS)]
    kill: Rates | None = None
    competition: Competition | None = None
    paracrine: Paracrine | None = None
    protocol: Protocol | None = None

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.snail_mean is None) == (self.snail_schedule is None):
            raise ValueError("snail_mean: give either this number or snail_schedule")
        key = "snail_schedule" if self.snail_schedule else "snail_mean"
        self._check_inside(key, "snail", *(level for _, level in signal_of(self)))
        for i, box in enumerate(self.initial):
            if isinstance(box, PlaneBox):
                self._check_inside(f"initial[{i}].x", "x", *box.x)
                self._check_inside(f"initial[{i}].snail", "snail", *box.snail)
        labels = labels_in(self)
        if len({label.lower() for label in labels}) < len(labels):
            raise ValueError(
                f"initial: the labels {', '.join(labels)} must differ beyond their case"
            )
        self.solver.check_supported(treatments_in(self))
        if self.protocol:
            plan_for(self)  # refuses a mistaken step
        return self


def treatments_in(scenario: CultureScenario) -> list[str]:
    """The keys that it uses beyond the paper's model."""
    keys = [key for key in (*treatments.NEUTRAL, "protocol") if getattr(scenario, key) is not None]
    return keys + ["label"] * bool(labels_in(scenario))


def plan_for(scenario: CultureScenario) -> Planned[Any]:
    """The events of its protocol, and the variants of it that they can bring about."""
    return plan_of(scenario, scenario.protocol or (), PHENOTYPES)


def signal_of(scenario: CultureScenario) -> tuple[tuple[float, float], ...]:
    """S0 as (time, level) points, however it was given."""
    return scenario.snail_schedule or ((0.0, scenario.snail_mean or 0.0),)


def culture_model(
    scenario: CultureScenario, cell: Cell, box: Callable[[Any], Box], **lags: float
) -> Culture:
    """`box` converts a box, and `lags` are the times in which a `cell` relaxes along each axis."""
    walls, competition = {axis.name: axis.bounds for axis in cell.axes}, scenario.competition
    return Culture(
        cell=cell,
        initial=converted(scenario.initial, walls, box, lags),
        initial_cells=starting_cells(scenario),
        division_rate=scenario.growth.model_dump(),
        death_rate=scenario.death.model_dump(),
        kill_rate=(scenario.kill or NO_KILL).model_dump(),
        competition=competition.model_dump() if competition else None,
        paracrine={axis.name: axis.paracrine for axis in cell.axes if axis.paracrine},
    )


def culture_timeline(scenario: CultureScenario, times: Array) -> Timeline:
    """Its population equation under its protocol, with outputs at these `times`."""
    if not scenario.protocol:
        return Timeline(model_of(scenario), times)
    return planned_timeline(plan_for(scenario), times)


def planned_timeline(plan: Planned[Any], times: Array) -> Timeline:
    """The population equation of each variant, under the events of the `plan`."""
    return plan.timeline(_with_common_walls(plan.models(model_of)), times)


def _with_common_walls(models: list[Culture]) -> list[Culture]:
    """ZEB has no upper wall, so its axis ends where each network lets it."""
    tops = [
        max(a.bounds[1] for a in axes) for axes in zip(*(m.cell.axes for m in models), strict=True)
    ]

    def widened(axis: Axis, top: float) -> Axis:
        return axis if axis.bounds[1] == top else replace(axis, bounds=(axis.bounds[0], top))

    return [
        replace(m, cell=replace(m.cell, axes=list(map(widened, m.cell.axes, tops)))) for m in models
    ]


def solve_circuit(scenario: CultureScenario) -> Result:
    """By its own solver, with its errors, and with warnings of keys that seem to be misread."""
    return solve_culture(scenario, scenario.growth.model_dump(), scenario.death.model_dump())


def _long_rates(key: str, value: Any, params: Params) -> Any:
    if isinstance(value, Mapping):
        return _long_rates(key, params["population"][key], params) | dict(value)
    if key == "growth" and isinstance(value, str) and value.strip()[:1].isalpha():
        scenarios = params["growth"]["scenarios"]
        multiples = scenarios[choice(key, value, scenarios)]
        return {name: params["growth"]["rate"] * factor for name, factor in multiples.items()}
    return same_rates(key, value)


LONG_FORMS: dict[str, Callable[[Any, Params], Any]] = {
    "growth": partial(_long_rates, "growth"),
    "death": partial(_long_rates, "death"),
    "solver": long_solver,
    **treatments.LONG_FORMS,
}
