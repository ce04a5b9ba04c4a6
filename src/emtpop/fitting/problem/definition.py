"""A fit's settings, validated: its free keys, its experiments and their measurements."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.dotted import flattened, with_value
from emtpop.common.errors import InputError, blaming
from emtpop.common.params import Params
from emtpop.common.settings import Count, validated
from emtpop.fitting.problem.free_keys import (
    Experiment,
    FreeKeys,
    checked,
    experiment_of,
    overridden,
)
from emtpop.fitting.problem.objective import Point
from emtpop.fitting.problem.parameters import Parameter, values_at
from emtpop.scenario import migration
from emtpop.scenario.base import KINDS, kind_of
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.protocol.steps import steps_of
from emtpop.tables.observations import read_observations, table_from
from emtpop.tables.parts.keys import Table
from emtpop.tables.vocabulary import Vocabulary

MAX_FREE, MAX_EXPERIMENTS = 36, 24


class _Section(FreeKeys):
    experiments: Annotated[list[dict[str, Any]], Field(min_length=1, max_length=MAX_EXPERIMENTS)]
    starts: Annotated[Count, Field(ge=1, le=200)]
    seed: Annotated[Count, Field(ge=0)]


@dataclass(frozen=True)
class Problem:
    """`observations` has `experiment`, from 0, and what `read_observations` gives.
    With a `default_mesh`, the user has left its resolution to us."""

    parameters: tuple[Parameter, ...]
    experiments: tuple[Experiment, ...]
    observations: pd.DataFrame
    starts: int
    seed: int
    warnings: tuple[str, ...] = ()
    default_mesh: bool = False

    def values(self, place: Sequence[float]) -> dict[str, float]:
        """The value of each parameter at a `place` in the unit cube."""
        return values_at(self.parameters, place)

    @property
    def random(self) -> bool:
        """Whether its predictions depend on random cells."""
        return any(each.is_random for each in self.scenarios([0.5] * len(self.parameters)))

    def described(self, point: Point) -> dict[str, Any]:
        """What fit.json says of a `point` beside the best."""
        return {"chi_square": point.chi_square, "values": self.values(point.place)}

    def scenarios(self, place: Sequence[float]) -> list[CultureScenario]:
        """The scenario of each experiment at a `place` in the unit cube."""
        return [each.scenario(self.values(place)) for each in self.experiments]

    def refined(self) -> "Problem":
        """The same problem on a mesh of twice the resolution."""
        experiments = []
        for each in self.experiments:
            finer = with_value(
                each.settings, "solver.refine", 2 * each.settings["solver"]["refine"]
            )
            experiments.append(replace(each, settings=finer))
        return replace(self, experiments=tuple(experiments))

    def digest(self) -> str:
        """Names the fit by what it computes."""
        measured = self.observations[["experiment", "quantity", "time_h", "observed", "sd", "n"]]
        bounds = [(p.name, p.lower, p.upper) for p in self.parameters]
        parts = self.starts, self.seed, bounds, measured.to_csv()
        text = json.dumps([parts, [(each.settings, each.free) for each in self.experiments]])
        return hashlib.sha256(text.encode()).hexdigest()


def read_problem(settings: Params, folder: Path, params: Params) -> Problem:
    """The problem that a fit file's `settings` pose, with the defaults of `params`.

    The tables' paths count from `folder`. Raises `InputError` for bad settings or tables.
    """
    common = dict(settings)
    if not isinstance(section := common.pop("fit", None), Mapping):
        raise InputError("fit: is required, with `free` and `experiments`; see `emtpop init --fit`")
    section = validated(_Section, {**params["fit"], **section}, "fit")
    model = _culture_from(common | {"protocol": None}, params).model
    shared = section.parameters(model)
    parameters, experiments, frames, warnings = list(shared), [], [], []
    default_mesh = True
    for number, given in enumerate(section.experiments):
        with blaming(f"fit.experiments[{number}]"):
            keys = {key: value for key, value in given.items() if key not in Table.model_fields}
            of_the_table = {key: given[key] for key in given.keys() - keys}
            named, free = keys.pop("name", None), keys.pop("free", {})
            # Its `growth: {hybrid: ...}` leaves the other shared rates, but these two are replaced.
            replaced = {key: keys.pop(key) for key in list(keys) if key in ("initial", "protocol")}
            fixed = {**replaced, **flattened(keys)}
            whole = migration.overridden(common, fixed, params)
            scenario = _culture_from(whole | {"protocol": None}, params)
            if scenario.model != model:
                raise InputError(f"model: must be that of the whole fit, {model}")
            default_mesh &= _has_the_default_mesh(scenario)
            vocabulary = vocabulary_of(scenario)
            table = table_from(of_the_table, vocabulary)
            name = str(named or _default_name(table))
            own = validated(FreeKeys, {"free": free}, "").parameters(model, name)
        found, more = read_observations(table, folder, vocabulary)
        hours = max(float(found["time_h"].max()), scenario.hours if "hours" in whole else 0)
        with blaming(f"fit.experiments[{number}]"):
            treated = _treated(whole, hours, [*shared, *own], params)
            experiment = experiment_of(treated, shared, params, own, fixed)
        experiments.append(replace(experiment, name=name, entry=number, owner=name))
        frames.append(found.assign(experiment=number))
        parameters += own
        warnings += more
    if not 0 < len(parameters) <= MAX_FREE:
        raise InputError(
            f"fit.free: needs from 1 to {MAX_FREE} keys, with those of the experiments; "
            f"got {len(parameters)}"
        )
    return Problem(
        checked(parameters, experiments, "fit"),
        tuple(experiments),
        pd.concat(frames, ignore_index=True),
        section.starts,
        section.seed,
        (*warnings, *overridden(shared, experiments)),
        default_mesh,
    )


def vocabulary_of(scenario: CultureScenario) -> Vocabulary:
    """Its labels, phenotypes and species."""
    return Vocabulary(scenario.labels, scenario.phenotype_names, scenario.species, PHENOTYPES)


def _culture_from(settings: Params, params: Params) -> CultureScenario:
    """The scenario of these `settings`. Raises `InputError` if it cannot be fitted."""
    if not issubclass((kind := kind_of(settings)).schema, CultureScenario):
        fitted = [name for name in KINDS if issubclass(KINDS[name].schema, CultureScenario)]
        raise InputError(f"model: {kind.name} cannot be fitted; use one of {', '.join(fitted)}")
    scenario = migration.scenario_of(settings, params)
    assert isinstance(scenario, CultureScenario)
    if scenario.dishes:
        raise InputError(
            "dishes: cannot be fitted, since chance decides each dish; leave the key out to fit "
            "the equation, and then simulate dishes with the fitted values"
        )
    solver, exact = scenario.solver.model_dump(), scenario.solver_of_fits
    if solver["name"] != exact:
        raise InputError(
            f"solver: {solver['name']} is too rough or inexact to fit with; use {exact}"
        )
    if solver.get("accuracy") is not None:
        raise InputError(
            "solver.accuracy: a fit needs one resolution; set solver.refine or solver.samples"
        )
    return scenario


def _has_the_default_mesh(scenario: CultureScenario) -> bool:
    solver = scenario.solver
    return not solver.supports.random and solver.model_fields_set == {"name"}


def _treated(
    settings: Params, hours: float, parameters: Sequence[Parameter], params: Params
) -> CultureScenario:
    """The scenario of an experiment with its protocol, for so many `hours`.

    Unless `hours` is among its `settings`, the run lasts as long as its steps need too.
    """
    steps = steps_of(settings.get("protocol") or None)
    if "hours" not in settings:
        hours = max([hours, *(max(step.at, step.until or 0) for step in steps)])
    settings = {**settings, "hours": hours}
    scenario = _culture_from(settings, params)
    if steps:
        bounds = {key: (p.lower, p.upper) for p in parameters for key in p.keys}
        migration.check_free(settings, bounds, params)
    return scenario


def _default_name(table: Table) -> str:
    """The values that pick its rows, or else the name of its sheet or file."""
    values = "_".join(map(str, table.rows.values()))
    return values or table.sheet or table.data.stem
