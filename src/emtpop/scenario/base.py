"""What all scenarios share, and how one is completed from the parameters."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Annotated, Any

from pydantic import Field, ValidationError

from emtpop.biology.emt.circuit import Network
from emtpop.biology.emt.phenotypes import Phenotypes
from emtpop.common.arrays import Array
from emtpop.common.dotted import with_value
from emtpop.common.errors import InputError, blaming
from emtpop.common.params import Params, default_params, merged
from emtpop.common.settings import Positive, Settings, choice, input_error, listed, unknown
from emtpop.engine.model.culture import Culture
from emtpop.engine.model.timeline import Timeline
from emtpop.results.result import Result
from emtpop.scenario.registry import Registry
from emtpop.scenario.times import Outputs

InitialCells = Annotated[Positive, Field(ge=1e-9)]
# What a `CircuitScenario` takes from the parameters.
CIRCUIT_KEYS = "network", "phenotypes"


@dataclass(frozen=True)
class Kind:
    """One value of `model:`. Each is a module in `kinds`.

    Beside the `defaults` of its own keys it takes the `shared` keys of the parameters. The
    `long_forms` turn a short name, one number or a partial mapping into the whole mapping, and
    `complete` gives any other keys in full. Of two `rivals`, a scenario may have one only.
    `before_overrides` may rewrite the settings that some overrides are about to change.
    A kind that solves the population equation can `build` it, and a culture also has a `timeline`
    under its protocol, for given times of output.
    """

    name: str
    schema: type["Scenario"]
    shared: tuple[str, ...]
    defaults: Callable[[Params], Params]
    long_forms: Mapping[str, Callable[[Any, Params], Any]]
    complete: Callable[[Params, Params], Params]
    run: Callable[[Any], Result]
    build: Callable[[Any], Culture] | None = None
    timeline: Callable[[Any, Array], Timeline] | None = None
    rivals: Mapping[str, str] = field(default_factory=dict)
    before_overrides: Callable[[Params, Params, Params], Params] | None = None


KINDS: Mapping[str, Kind] = Registry()


class Scenario(Outputs):
    """One experiment, for `simulate`. An omitted key takes its default, mostly the paper's value.

    A scenario is frozen and holds every value in full, as an attribute, so it does not depend on
    later defaults. Amounts are in molecules and times in hours; a number may be text like "200K".

    Args:
        **settings: The keys of a scenario file. The usual ones follow, and docs/scenarios.md has
            all those of each model.
        model: "population" (the default), "full_population", "entropy_growth", "advection" or
            "network".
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
        competition: How much a cell counts in the crowd that another feels, if not 1.
        paracrine: The rise of `snail_mean` for each phenotype, times its share of the cells.
        protocol: Steps that set keys, passage or sort, such as `{"at": 48, "passage": 0.2}`.
        reduction: "paper" (the default), or "slow_manifold", which keeps the network's timing.
        network: Changed parameters of the gene network, such as `{"zeb_decay": 0.11}`.
        phenotypes: The cuts in miR-200, `hybrid_from` and `epithelial_from`.
        sbml: For "network", the path of an SBML or Antimony file, whose text the scenario then
            holds. That model has `time_unit`, `parameters`, `noise` and `noise_relative`, and its
            `phenotypes` are ranges of species; see docs/networks.md.
        solver: A name or a mapping, as for `solve`.

    Raises:
        InputError: A key is unknown or belongs to another model, or a value is out of range.

    Example:
        >>> import emtpop
        >>> scenario = emtpop.Scenario(snail_mean="225K", growth={"mesenchymal": 0.01})
        >>> scenario.snail_mean, scenario.growth.mesenchymal, scenario.growth.epithelial
        (225000.0, 0.01, 0.0182)
    """

    model: str

    def __new__(cls, /, **settings: Any) -> "Scenario":
        return object.__new__(kind_of(settings).schema if cls is Scenario else cls)

    def __init__(self, /, **settings: Any) -> None:
        _fill(self, settings, default_params())

    def replace(self, /, **changes: Any) -> "Scenario":
        """Copy the scenario with some keys changed, as `--set` changes them.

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
        return Scenario(**with_overrides(_settings(self), changes, default_params()))


class CircuitScenario(Scenario):
    """The keys of all models of the paper's own gene network."""

    network: Network
    phenotypes: Phenotypes
    initial_cells: InitialCells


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
    return Scenario(**_settings(scenario))


def with_overrides(settings: Params, overrides: Params, params: Params) -> dict[str, Any]:
    """`settings` with new values for dotted keys, as `network.zeb_decay` or `protocol.0.at`."""
    rewrite = kind_of(settings).before_overrides if overrides and "model" not in overrides else None
    result = dict(rewrite(settings, overrides, params) if rewrite else settings)
    for dotted, value in overrides.items():
        key, *inner = dotted.split(".")
        if inner and inner[0].isdecimal():
            with blaming(dotted):
                result[key] = with_value(listed(result.get(key) or []), ".".join(inner), value)
            continue
        for part in reversed(inner):
            value = {part: value}
        if inner and key in result:
            expand = kind_of(result).long_forms.get(key)
            current = expand(result[key], params) if expand else result[key]
            value = merged(current, value) if isinstance(current, Mapping) else value
        result[key] = value
    for key, rival in kind_of(result).rivals.items() if overrides else ():
        if key in overrides and rival not in overrides:
            result.pop(rival, None)
    return result


def _settings(scenario: Scenario) -> dict[str, Any]:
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


def _completed(kind: Kind, settings: Params, params: Params) -> dict[str, Any]:
    """Every key in its long form. It reads only the parameters that the kind needs."""
    shared = {key: params[key] for key in ("initial_cells", *kind.shared)}
    full = {**kind.defaults(params), **merged(shared, settings), "model": kind.name}
    for key, rival in kind.rivals.items():
        if settings.get(key) is not None:
            full[rival] = settings.get(rival)
    full |= {key: expand(full.get(key), params) for key, expand in kind.long_forms.items()}
    return full | dict(kind.complete(full, params))
