"""From the settings of a file with `optimise` to its problem, or to an error with its key."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Annotated, Any

import numpy as np
from pydantic import BeforeValidator, Field

from emtpop.common.errors import InputError, blaming
from emtpop.common.params import Params
from emtpop.common.settings import Count, Number, unknown, validated
from emtpop.engine.model.drugs.levels import EXPOSURE
from emtpop.fitting.problem.free_keys import FreeKeys, checked, experiment_of
from emtpop.optimising.problem.definition import MAXIMISE, MINIMISE, Problem
from emtpop.optimising.problem.quantities import LOWER, UPPER, Limit, output_names, quantity_from
from emtpop.optimising.problem.schedule import Schedule, ScheduleKeys, schedule_from
from emtpop.scenario import migration
from emtpop.scenario.base import KINDS, written
from emtpop.scenario.culture.equation import timeline_for
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.protocol.doses import level_key

# Free keys and intervals together. A search's runs grow with the square of their number.
MAX_PARAMETERS = 100
# More than these get one start fewer by default, since each search takes long.
_MANY_PARAMETERS = 12


def _ends(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2 or list(value) == [None, None]:
        raise ValueError(f"expected [lower, upper], as in [null, 2400], got {value!r:.40}")
    return value


_Ends = Annotated[tuple[Number | None, Number | None], BeforeValidator(_ends)]


class _Section(FreeKeys):
    minimise: Any = None
    maximise: Any = None
    schedule: dict[str, ScheduleKeys] = {}  # noqa: RUF012
    limits: dict[str, _Ends] = {}  # noqa: RUF012
    starts: Annotated[Count, Field(ge=1, le=200)]
    seed: Annotated[Count, Field(ge=0)]


def read_problem(settings: Params, params: Params) -> Problem:
    """The problem that these `settings` pose, with the defaults of `params`. It solves nothing."""
    keys = dict(settings)
    if not isinstance(given := keys.pop("optimise", None), Mapping):
        raise InputError(
            "optimise: is required, with `minimise` or `maximise`, and `schedule` or `free`"
        )
    given = {key: value for key, value in given.items() if value is not None}
    section = validated(_Section, {**params["optimise"], **given}, "optimise")
    if len(senses := [key for key in (MINIMISE, MAXIMISE) if key in given]) != 1:
        raise InputError("optimise: needs either `minimise` or `maximise`, as in `minimise: cells`")
    own = _culture_from(keys, params)
    outputs, exact = output_names(own), _exact_names(own)
    with blaming(f"optimise.{senses[0]}"):
        goal = quantity_from(given[senses[0]], outputs, own.constants)
    limits = tuple(_limits(section, outputs, own, exact))
    schedules = tuple(_schedules(section, own))
    wanted = section.parameters(own.model)
    migration.check_free(keys, {k: (p.lower, p.upper) for p in wanted for k in p.keys}, params)
    _check_whole(own, [key for each in wanted for key in each.keys])
    experiment = experiment_of(own, wanted, params)
    free = checked(wanted, [experiment], "optimise")
    parameters = *free, *(p for each in schedules for p in each.parameters)
    if not 0 < len(parameters) <= MAX_PARAMETERS:
        raise InputError(
            f"optimise: needs from 1 to {MAX_PARAMETERS} values to choose, under `schedule` and "
            f"`free` together; got {len(parameters)}"
        )
    # The solver stays as it was written, so that the reported runs may refine themselves.
    in_full = {key: value for key, value in experiment.settings.items() if key != "solver"}
    solver = {key: value for key, value in written(own).items() if key == "solver"}
    experiment = replace(experiment, settings=in_full | solver)
    few = "starts" not in given and len(parameters) > _MANY_PARAMETERS
    search = section.starts - few, section.seed
    problem = Problem(
        own, senses[0], goal, limits, experiment, schedules, parameters, exact, *search
    )
    _check_schedules(problem)
    return problem


def _culture_from(settings: Params, params: Params) -> CultureScenario:
    scenario = migration.scenario_of(settings, params)
    if not isinstance(scenario, CultureScenario):
        cultures = [name for name in KINDS if issubclass(KINDS[name].schema, CultureScenario)]
        raise InputError(
            f"model: {scenario.model} cannot be optimised; use one of {', '.join(cultures)}"
        )
    if not scenario.solver.supports.treatments:
        raise InputError("solver: this one is too rough to optimise with; leave the key out")
    return scenario


def _exact_names(scenario: CultureScenario) -> frozenset[str]:
    conditional = [step for step in scenario.protocol if step.when]
    drugs = (
        name
        for name in scenario.drugs
        if not any(name in (s.dose or ()) or level_key(name) in s.changes for s in conditional)
    )
    return frozenset([*scenario.constants, *(n + end for n in drugs for end in ("", EXPOSURE))])


def _limits(
    section: _Section, outputs: list[str], own: CultureScenario, exact: frozenset[str]
) -> Iterator[Limit]:
    for text, (lower, upper) in section.limits.items():
        with blaming(f"optimise.limits.{text}"):
            quantity = quantity_from(text, outputs, own.constants)
            if lower is not None and upper is not None and not lower < upper:
                raise InputError(f"the lower end {lower:g} must be below the upper end {upper:g}")
        for side, bound in ((LOWER, lower), (UPPER, upper)):
            if bound is not None:
                yield Limit(quantity, side, bound, exact.issuperset(quantity.names))


def _schedules(section: _Section, own: CultureScenario) -> Iterator[Schedule]:
    for drug, keys in section.schedule.items():
        with blaming(f"optimise.schedule.{drug}"):
            if not own.drugs:
                raise InputError("there are no `drugs`; list it there")
            if drug not in own.drugs:
                raise InputError(unknown("drug", drug, own.drugs))
            schedule = schedule_from(drug, keys, own.hours, MAX_PARAMETERS)
        yield schedule


def _check_whole(own: CultureScenario, free: list[str]) -> None:
    for key in (key for key in free if own.dishes and key in ("dishes", "initial_cells")):
        raise InputError(f"optimise.free.{key}: is a whole number, so sweep it instead")


def _check_schedules(problem: Problem) -> None:
    """Refuses a range at whose end a rate turns negative, and a free dose that is replaced."""
    middle = {each.name: each.value(0.5) for each in problem.parameters}

    def at(changes: Params) -> CultureScenario:
        return problem.scenario(problem.place_of({**middle, **changes}))

    for each in problem.schedules:
        for level in (each.lower, each.upper):
            with blaming(f"optimise.schedule.{each.drug}.range: at the level {level:g}"):
                scenario = at(dict.fromkeys(each.names, level))
                timeline_for(scenario, np.array([0, scenario.hours]))
    at_once = [level_key(each.drug) for each in problem.schedules if not each.times[0]]
    for p in problem.parameters if problem.schedules else ():
        in_a_step = p.key.startswith("protocol.")
        if p.key in at_once or (in_a_step and at({p.name: p.lower}) == at({p.name: p.upper})):
            raise InputError(f"optimise.free.{p.key}: has no effect, since a schedule replaces it")
