"""A fit's settings, validated: its free keys, its experiments and their measurements."""

import hashlib
import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Annotated, Any, NamedTuple

import pandas as pd
from pydantic import Field

from emtpop.biology.emt.phenotypes import PHENOTYPES
from emtpop.common.dotted import flattened, with_value
from emtpop.common.errors import InputError, blaming
from emtpop.common.params import Params
from emtpop.common.settings import Count, validated
from emtpop.fitting.problem.counts import check_default_start, measured_start, starts_as_measured
from emtpop.fitting.problem.doses import check_drugs, check_units, keys_of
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
from emtpop.tables.vocabulary import Vocabulary, dose_name

MAX_FREE, MAX_EXPERIMENTS = 36, 100


class _Section(FreeKeys):
    experiments: Annotated[list[dict[str, Any]], Field(min_length=1, max_length=MAX_EXPERIMENTS)]
    starts: Annotated[Count, Field(ge=1, le=200)]
    seed: Annotated[Count, Field(ge=0)]


@dataclass(frozen=True)
class Problem:
    """`observations` has `experiment` and `table`, from 0, and what `read_observations` gives.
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
    shared = section.parameters(_untreated(common, params).model)
    parameters, experiments, frames, warnings = list(shared), list[Experiment](), [], []
    default_mesh = True
    for number, given in enumerate(section.experiments):
        with blaming(f"fit.experiments[{number}]"):
            entry = _entry(number, given, common, params)
        found, more = read_observations(entry.table, folder, vocabulary_of(entry.untreated))
        places, doses = found["dose"].factorize()
        if len(experiments) + len(doses) > MAX_EXPERIMENTS:
            raise InputError(
                f"fit.experiments[{number}]: with the {len(doses)} doses of its table, the fit "
                f"has more than the limit of {MAX_EXPERIMENTS} experiments"
            )
        frames.append(found.assign(experiment=len(experiments) + places, table=number))
        with blaming(f"fit.experiments[{number}]"):
            made, doubts = _experiments(entry, found, shared, params)
        experiments += made
        parameters += entry.own
        warnings += [*more, *(f"{entry.name}: {each}" for each in doubts)]
        default_mesh &= _has_the_default_mesh(entry.untreated)
    observations = pd.concat(frames, ignore_index=True)
    check_units(observations["dose"].unique())
    if not 0 < len(parameters) <= MAX_FREE:
        raise InputError(
            f"fit.free: needs from 1 to {MAX_FREE} keys, with those of the experiments; "
            f"got {len(parameters)}"
        )
    return Problem(
        checked(parameters, experiments, "fit"),
        tuple(experiments),
        observations,
        section.starts,
        section.seed,
        (*warnings, *overridden(shared, experiments)),
        default_mesh,
    )


class _Entry(NamedTuple):
    """One of a fit's `experiments`. Its `settings` are the fit's, with the keys that it has
    `fixed`; and it may have parameters of its `own`."""

    number: int
    name: str
    table: Table
    settings: Params
    fixed: Params
    own: list[Parameter]
    untreated: CultureScenario


def _entry(number: int, given: Params, common: Params, params: Params) -> _Entry:
    keys = {key: value for key, value in given.items() if key not in Table.model_fields}
    of_the_table = {key: given[key] for key in given.keys() - keys}
    named, free = keys.pop("name", None), keys.pop("free", {})
    # Its `growth: {hybrid: ...}` leaves the other shared rates, but these two are replaced.
    replaced = {key: keys.pop(key) for key in list(keys) if key in ("initial", "protocol")}
    fixed = {**replaced, **flattened(keys)}
    settings = migration.overridden(common, fixed, params)
    scenario = _untreated(settings, params)
    if scenario.model != (model := kind_of(common).name):
        raise InputError(f"model: must be that of the whole fit, {model}")
    table = table_from(of_the_table, vocabulary_of(scenario))
    name = str(named or _default_name(table))
    own = validated(FreeKeys, {"free": free}, "").parameters(model, name)
    return _Entry(number, name, table, settings, fixed, own, scenario)


def _experiments(
    entry: _Entry, rows: pd.DataFrame, shared: Sequence[Parameter], params: Params
) -> tuple[list[Experiment], list[str]]:
    """One for each dose among the `rows` of its table; and warnings."""
    settings, parameters, doses = entry.settings, [*shared, *entry.own], rows["dose"].unique()
    if starts_as_measured(settings):
        settings = {**settings, "initial_cells": measured_start(rows)}
    hours = max(float(rows["time_h"].max()), entry.untreated.hours if "hours" in settings else 0)
    experiments = []
    for dose in doses:
        levels = keys_of(dose, entry.fixed, [key for p in entry.own for key in p.keys])
        dosed = migration.overridden(settings, levels, params)
        scenario = _treated(dosed, hours, parameters, params)
        made = experiment_of(scenario, shared, params, entry.own, {**entry.fixed, **levels})
        name = f"{entry.name}, {dose_name(dose)}" if dose else entry.name
        experiments.append(replace(made, name=name, entry=entry.number, owner=entry.name))
    warnings = list(check_drugs(doses, scenario))
    if "initial_cells" not in (*settings, *made.free):
        warnings += check_default_start(rows, scenario)
    return experiments, warnings


def vocabulary_of(scenario: CultureScenario) -> Vocabulary:
    """Its labels, phenotypes, species and drugs."""
    return Vocabulary(
        scenario.labels,
        scenario.phenotype_names,
        scenario.species,
        PHENOTYPES,
        tuple(scenario.drugs),
    )


def _untreated(settings: Params, params: Params) -> CultureScenario:
    """Without what needs the table: the protocol, whose length it sets, and a measured start."""
    later = {"initial_cells": 1} if starts_as_measured(settings) else {}
    return _culture_from({**settings, **later, "protocol": None}, params)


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
