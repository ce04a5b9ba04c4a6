"""A fit's settings, validated: its free keys, its experiments and their measurements."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Annotated, Any

import pandas as pd
from pydantic import BeforeValidator, Field

from emtpop.common.errors import InputError, blaming
from emtpop.common.params import Params
from emtpop.common.settings import Count, Number, Settings, parse_name, unknown, validated
from emtpop.common.storage import our_version
from emtpop.fitting.parameters import Parameter, numeric_keys, with_value
from emtpop.fitting.tables.observations import Table, read_observations
from emtpop.scenario.defaults import model_of, with_overrides
from emtpop.scenario.schema import PopulationScenario, scenario_from

MAX_FREE, MAX_EXPERIMENTS = 12, 24
# Each stands for the same rate in all phenotypes.
_SHORT_FORMS = ("growth", "death")
_NOT_OF_THE_MODEL = ("hours", "output_every", "solver")


def _bounds(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"expected its bounds, as in [170K, 249K], got {value!r:.40}")
    return value


class _Section(Settings):
    free: Annotated[
        dict[str, Annotated[tuple[Number, Number], BeforeValidator(_bounds)]],
        Field(min_length=1, max_length=MAX_FREE),
    ]
    experiments: Annotated[list[dict[str, Any]], Field(min_length=1, max_length=MAX_EXPERIMENTS)]
    starts: Annotated[Count, Field(ge=1, le=200)]
    seed: Annotated[Count, Field(ge=0)]


@dataclass(frozen=True)
class Experiment:
    """`settings` spell out every key, and `free` maps some to the parameters that set them."""

    name: str
    settings: dict[str, Any]
    free: dict[str, str]
    params: Params = field(repr=False)

    def scenario(self, values: Mapping[str, float]) -> PopulationScenario:
        settings = self.settings
        for key, parameter in self.free.items():
            settings = with_value(settings, key, float(values[parameter]))
        scenario = scenario_from(settings, self.params)
        assert isinstance(scenario, PopulationScenario)
        return scenario


@dataclass(frozen=True)
class Problem:
    """`observations` has `experiment`, from 0, and the columns of `read_observations`."""

    parameters: tuple[Parameter, ...]
    experiments: tuple[Experiment, ...]
    observations: pd.DataFrame
    starts: int
    seed: int
    notes: tuple[str, ...] = ()

    def values(self, point: Sequence[float]) -> dict[str, float]:
        return {p.key: float(p.value(u)) for p, u in zip(self.parameters, point, strict=True)}

    def scenarios(self, point: Sequence[float]) -> list[PopulationScenario]:
        return [each.scenario(self.values(point)) for each in self.experiments]

    def digest(self) -> str:
        """Names the fit by what it computes, so that a resumed one cannot be mistaken."""
        measured = self.observations[["experiment", "quantity", "time_h", "observed", "sd"]]
        parts = our_version(), self.starts, self.seed, repr(self.parameters), measured.to_csv()
        text = json.dumps([parts, [(each.settings, each.free) for each in self.experiments]])
        return hashlib.sha256(text.encode()).hexdigest()


def read_problem(settings: Params, folder: Path, params: Params) -> Problem:
    """The tables' paths count from `folder`."""
    shared = dict(settings)
    if not isinstance(section := shared.pop("fit", None), Mapping):
        raise InputError("fit: is required, with `free` and `experiments`; see `emtpop init --fit`")
    section = validated(_Section, {**params["fit"], **section}, "fit")
    parameters = [Parameter(parse_name(key), *bounds) for key, bounds in section.free.items()]
    _population(shared, params)
    experiments, frames, notes = [], [], []
    for number, given in enumerate(section.experiments):
        with blaming(f"fit.experiments[{number}]"):
            own = {key: value for key, value in given.items() if key not in Table.model_fields}
            table = validated(Table, {key: given[key] for key in given.keys() - own}, "")
            name = str(own.pop("name", None) or table.sheet or table.data.stem)
            scenario = _population(with_overrides(shared, dict(_dotted(own)), params), params)
        found, more = read_observations(table, folder)
        last, stated = float(found["time_h"].max()), "hours" in shared | own
        full = scenario.model_dump(mode="json", exclude_none=True)
        full["hours"] = max(last, scenario.hours if stated else 0)
        # A value that an experiment gives itself is fixed there.
        known = {*numeric_keys(full), *_SHORT_FORMS} - set(dict(_dotted(own)))
        free = {key: p.key for p in parameters for key in p.keys if key in known}
        experiments.append(Experiment(name, full, free, params))
        frames.append(found.assign(experiment=number))
        notes += more
    _check_free(parameters, experiments)
    observations = pd.concat(frames, ignore_index=True)
    given_once = tuple(parameters), tuple(experiments), observations
    return Problem(*given_once, section.starts, section.seed, tuple(notes))


def _dotted(settings: Params, prefix: str = "") -> Iterator[tuple[str, Any]]:
    """So that an experiment's `growth: {hybrid: ...}` leaves the shared rates of the others."""
    for key, value in settings.items():
        if isinstance(value, Mapping) and value and key != "initial":
            yield from _dotted(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def _population(settings: Params, params: Params) -> PopulationScenario:
    if (model := model_of(settings)) != "population":
        raise InputError(
            f"model: {model} cannot be fitted, only population can"
            + "; its random cells make the objective rough" * (model == "full_population")
        )
    scenario = scenario_from(settings, params)
    assert isinstance(scenario, PopulationScenario)
    solver = scenario.solver.model_dump()
    if solver["name"] != "grid":
        raise InputError(f"solver: {solver['name']} is too rough or inexact to fit with; use grid")
    if solver["accuracy"] is not None:
        raise InputError("solver.accuracy: a fit needs one resolution; set solver.refine instead")
    return scenario


def _check_free(parameters: Sequence[Parameter], experiments: Sequence[Experiment]) -> None:
    middle = {p.key: p.value(0.5) for p in parameters}
    every = [key for p in parameters for key in p.keys]
    known = {key: None for each in experiments for key in numeric_keys(each.settings)}
    for p in parameters:
        with blaming(f"fit.free.{p.key}"):
            if p.key.partition(".")[0] in _NOT_OF_THE_MODEL:
                raise InputError("is no parameter of the model")
            if not p.lower < p.upper:
                raise InputError(
                    f"the lower bound {p.lower:g} must be below the upper, {p.upper:g}"
                )
            for key in p.keys:
                if sum(f"{other}.".startswith(f"{key}.") for other in every) > 1:
                    raise InputError("is free twice, or both as a whole and in part")
                if any(key in each.free for each in experiments):
                    continue
                if key in (*known, *_SHORT_FORMS, "snail_mean"):
                    raise InputError("has no effect, since every experiment fixes or replaces it")
                names = [name for name in known if not name.startswith(_NOT_OF_THE_MODEL)]
                raise InputError(unknown("numeric key", key, names, most=8))
    for p in parameters:
        for bound in (p.lower, p.upper):
            for each in (each for each in experiments if p.key in each.free.values()):
                with blaming(f"fit.free.{p.key}: at the bound {bound:g}"):
                    each.scenario(middle | {p.key: bound})
