"""What all scenarios share, and how one is completed from the parameters."""

from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import Field, ValidationError

from emtpop.common.dotted import with_value
from emtpop.common.errors import InputError, blaming
from emtpop.common.params import Params, default_params, merged
from emtpop.common.settings import (
    Positive,
    Settings,
    choice,
    input_error,
    listed,
    parse_name,
    unknown,
)
from emtpop.results.result import Result
from emtpop.scenario.registry import Registry
from emtpop.scenario.times import Outputs

InitialCells = Annotated[Positive, Field(ge=1e-9)]


@dataclass(frozen=True)
class Kind:
    """One value of `model:`. Each is a module in `kinds`.

    Attributes:
        shared: The keys that it takes from the top level of the parameters.
        defaults: Those of its other keys, from the parameters.
        complete: From its settings and the parameters, the keys that have short forms, in full.
        long_forms: Likewise for each key whose short form stands for a mapping, so that a dotted
            key can change a part of it.
        rivals: Of two such keys, a scenario may have one only.
        files: The keys that name a file, whose text the scenario then holds.
        cased: The keys that hold the user's own names, with the number of levels of them. Such
            names keep their letter case. With `initial`, so do the variables that a start names.
        adopt: From the settings of another model, those that hold if an override names this one.
    """

    name: str
    schema: type["Scenario"]
    shared: tuple[str, ...]
    defaults: Callable[[Params], Params]
    long_forms: Mapping[str, Callable[[Params, Params], Any]]
    complete: Callable[[Params, Params], Params]
    run: Callable[[Any], Result]
    rivals: Mapping[str, str] = field(default_factory=dict)
    files: tuple[str, ...] = ()
    cased: Mapping[str, int] = field(default_factory=dict)
    adopt: Callable[[Params], Params] = dict


@dataclass(frozen=True)
class _Written:
    """Settings as the user wrote them. Equal scenarios may differ in these."""

    settings: Params = field(compare=False)


KINDS: Mapping[str, Kind] = Registry()


class Scenario(Outputs):
    """One experiment, for `simulate`. An omitted key takes its default, mostly the paper's value.

    A scenario is frozen and holds every value in full, as an attribute, so it does not depend on
    later defaults. Amounts are in molecules and times in hours; a number may be text like "200K".

    Args:
        **settings: The keys of a scenario file. The usual ones follow, and docs/scenarios.md has
            all those of each model.
        model: "population" (the default), "full_population", "entropy_growth", "advection",
            "network" or "states".
        hours: The length of the run.
        output_every: The time between outputs.
        initial_cells: The number of cells at time zero.
        initial: Where they start, such as "epi", "hyb", "mes", "stationary" or a list of these.
            `{"name": "epi", "label": "venus"}` labels them, and `{"saved": "run"}` goes on from
            the end of the result in that folder.
        snail_mean: The level to which each cell's SNAIL relaxes.
        snail_schedule: Instead of that, [time, level] points that are joined by straight lines.
        growth: The division rate per hour, or a mapping with one for each phenotype.
        death: Crowding. It is multiplied by the total number of cells, so that a culture
            saturates at growth / death.
        kill: Death at a plain rate per hour, as from a drug; likewise one or for each phenotype.
        jump_rate: How often a cell jumps, per hour, if not at each division; likewise.
        drugs: Names, each with any `half_life` and its `level` at time zero.
        constants: Names, each with a number. A rate may be a formula of drugs and constants, such
            as `"top * olaparib / (ec50 + olaparib)"`.
        competition: How much a cell counts in the crowd that another feels, if not 1.
        paracrine: The rise of `snail_mean` for each phenotype, times its share of the cells. For
            "network", such rises for each parameter, as in `{"TGF0": {"mesenchymal": 2}}`, and for
            "states" likewise for each constant.
        protocol: Steps that set keys, dose, passage or sort, as in `{"at": 48, "passage": 0.2}`.
        dishes: The number of dishes of whole cells to follow in place of the equation. Each starts
            from `initial_cells`, which divide and die at random, and the result gains `extinct`.
        reduction: "paper" (the default), or "slow_manifold", which keeps the network's timing.
        network: Changed parameters of the gene network, such as `{"zeb_decay": 0.11}`.
        phenotypes: The cuts in miR-200, `hybrid_from` and `epithelial_from`.
        sbml: For "network", the path of an SBML or Antimony file, whose text the scenario then
            holds. That model has `time_unit`, `parameters`, `noise`, `noise_relative` and
            `partition`, and its `phenotypes` are ranges of species; see docs/networks.md.
        states: For "states", their names, which are its phenotypes and its starts. Its rates are 0
            unless they are given; see docs/states.md.
        switching: For "states", the rates per hour from each to others, as in
            `{"sensitive": {"tolerant": 0.001}}`.
        solver: A name or a mapping, as for `solve`. "states" needs none.

    Raises:
        InputError: A key is unknown or belongs to another model, or a value is out of range.

    Example:
        >>> import emtpop
        >>> scenario = emtpop.Scenario(snail_mean="225K", growth={"mesenchymal": 0.01})
        >>> scenario.snail_mean, scenario.growth.mesenchymal, scenario.growth.epithelial
        (225000.0, 0.01, 0.0182)
    """

    model: str
    _written: _Written = _Written({})

    def __new__(cls, /, **settings: Any) -> "Scenario":
        return object.__new__(kind_of(settings).schema if cls is Scenario else cls)

    def __init__(self, /, **settings: Any) -> None:
        _fill(self, settings, default_params())

    def replace(self, /, **changes: Any) -> "Scenario":
        """Copy the scenario with some keys changed, as `--set` changes them.

        The others stay as they were written, so a named start follows a new `reduction`.

        Args:
            **changes: Keys and their new values. A dot reaches an inner key and keeps its
                neighbours, while a whole mapping resets the keys that it omits to their defaults.

        Returns:
            A new, validated `Scenario`. This one stays as it is.

        Raises:
            InputError: A key is unknown, a value is out of range, or `model` would change.

        Example:
            >>> import emtpop
            >>> usual = emtpop.Scenario(hours=24)
            >>> changed = usual.replace(hours=48, **{"network.zeb_decay": 0.11})
            >>> usual.hours, changed.hours, changed.network.zeb_decay
            (24.0, 48.0, 0.11)
        """
        if kind_of({"model": self.model} | changes).name != self.model:
            raise InputError("model: cannot be replaced, since each has keys of its own")
        full: Params = _in_full(self)
        settings = full
        # A file that it names may have changed, and `model_copy` may have changed a value.
        with suppress(InputError):
            settings = written(self) if Scenario(**written(self)) == self else full
        lists = {key: full[key] for key in full if any(_is_place(each, key) for each in changes)}
        return Scenario(**with_overrides({**settings, **lists}, changes, default_params()))

    @property
    def phenotype_names(self) -> tuple[str, ...]:
        """The phenotypes, of which each cell has one.

        Returns:
            Their names, which are also those of their shares in a result.

        Example:
            >>> import emtpop
            >>> emtpop.Scenario().phenotype_names
            ('epithelial', 'hybrid', 'mesenchymal')
        """
        raise NotImplementedError  # `Scenario(...)` makes a model's own class, which has them


def kind_of(settings: Params) -> Kind:
    """The kind that the settings name, or the default."""
    return KINDS[choice("model", settings.get("model", next(iter(KINDS))), KINDS)]


def scenario_from(settings: Params, params: Params) -> Scenario:
    """As `Scenario(**settings)`, but with the defaults of `params`."""
    scenario = object.__new__(kind_of(settings).schema)
    _fill(scenario, settings, params)
    return scenario


def revalidated(scenario: Scenario) -> Scenario:
    """Validated again, since pydantic's `model_copy` and `model_construct` check nothing."""
    return Scenario(**_in_full(scenario))


def written(scenario: Scenario) -> Params:
    """The settings from which it was made, in the forms that they had."""
    return scenario._written.settings


def with_overrides(
    settings: Params, overrides: Params, params: Params, merging: bool = False
) -> dict[str, Any]:
    """`settings` with new values for dotted keys, as `network.zeb_decay` or `protocol.0.at`.

    With `merging`, a mapping at an inner key changes only the keys that it names.
    """
    result = dict(settings)
    if not overrides:
        return result
    kind = kind_of({**settings, **overrides})
    if "model" in overrides and parse_name(settings.get("model")) != kind.name:
        result = dict(kind.adopt(settings))
    long_forms = {"solver": _long_solver, **kind.long_forms}
    # What a short form stands for may depend on the other keys, so those change first.
    for dotted in sorted(overrides, key=lambda each: each.partition(".")[0] in long_forms):
        (key, *inner), value = dotted.split("."), overrides[dotted]
        if _is_place(dotted, key):
            with blaming(dotted):
                result[key] = with_value(listed(result.get(key) or []), ".".join(inner), value)
            continue
        if inner and result.get(key) is not None and key in long_forms:
            result[key] = long_forms[key](result, params)
        changed = _with_inner(result, [key, *inner], value)
        result = merged(result, {key: changed[key]}) if merging and inner else changed
    for key, rival in kind_of(result).rivals.items():
        if key in overrides and rival not in overrides:
            result.pop(rival, None)
    return result


def _with_inner(settings: Any, path: list[str], value: Any) -> Any:
    """With the `value` in place of all that the `path` of keys leads to."""
    if not path:
        return value
    around = settings if isinstance(settings, Mapping) else {}
    return {**around, path[0]: _with_inner(around.get(path[0]), path[1:], value)}


def _long_solver(settings: Params, params: Params) -> Any:
    """A solver's name stands for the mapping with that name."""
    value = settings["solver"]
    return {"name": value} if isinstance(value, str) else value


def _is_place(dotted: str, key: str) -> bool:
    """Whether it names a place in the list under that `key`."""
    first, *inner = dotted.split(".")
    return first == key and bool(inner) and inner[0].isdecimal()


def _in_full(scenario: Scenario) -> dict[str, Any]:
    """With any unknown keys that `model_copy` let in, so that they are refused."""
    stray = {k: v for k, v in vars(scenario).items() if k not in type(scenario).model_fields}
    keys = scenario.model_dump(warnings=False) | stray
    if isinstance(solver := vars(scenario).get("solver"), Settings):
        # The run may refine the others.
        keys["solver"] = solver.model_dump(include={"name", *solver.model_fields_set})
    return keys


def _fill(scenario: Scenario, settings: Params, params: Params) -> None:
    kind, known = kind_of(settings), type(scenario).model_fields
    for key in settings:
        if key not in known:
            elsewhere = any(key in other.schema.model_fields for other in KINDS.values())
            raise InputError(
                f"{key}: does not apply to the model {kind.name}"
                if elsewhere
                else unknown("key", key, known)
            )
    try:
        Settings.__init__(scenario, **_completed(kind, settings, params))
    except ValidationError as error:
        raise input_error(error) from None
    scenario._written = _Written(dict(settings))


def _completed(kind: Kind, settings: Params, params: Params) -> dict[str, Any]:
    """Every key in its long form. It reads only the parameters that the kind needs."""
    shared = {key: params[key] for key in ("initial_cells", *kind.shared)}
    full = {**kind.defaults(params), **merged(shared, settings), "model": kind.name}
    for key, rival in kind.rivals.items():
        if settings.get(key) is not None:
            full[rival] = settings.get(rival)
    return full | dict(kind.complete(full, params))
