"""Which parameter sets which key of each experiment."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Annotated, Any

from pydantic import BeforeValidator

from emtpop.common.dotted import leaves_of, numbers_in, with_value
from emtpop.common.errors import InputError, blaming
from emtpop.common.params import Params
from emtpop.common.settings import Number, Settings, unknown
from emtpop.fitting.problem.parameters import Parameter
from emtpop.scenario.base import scenario_from
from emtpop.scenario.culture.formulas import names_in
from emtpop.scenario.culture.keys import CultureScenario, Names
from emtpop.scenario.culture.long_forms import RATES
from emtpop.scenario.protocol.steps import overlap
from emtpop.scenario.spelling import spelling_of

# Each stands for the same value in all phenotypes, or in all species.
_SHORT_FORMS = *RATES, "noise_relative"
_NOT_OF_THE_MODEL = ("hours", "output_every", "solver")


def _bounds(value: Any) -> Any:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError(f"expected its bounds, as in [170K, 249K], got {value!r:.40}")
    return value


Bounds = Annotated[tuple[Number, Number], BeforeValidator(_bounds)]


class FreeKeys(Settings):
    """A section of a file that has `free`: dotted keys of a scenario, each with its bounds."""

    free: dict[str, Bounds] = {}  # noqa: RUF012

    def parameters(self, model: str, owner: str = "") -> list[Parameter]:
        """One for each key, spelt as that `model` reads it."""
        spelling = spelling_of({"model": model})
        return [Parameter(spelling((), key), *bounds, owner) for key, bounds in self.free.items()]


@dataclass(frozen=True)
class Experiment:
    """`settings` spell out every key, and `free` maps some to the parameters that set them.

    `names` has those that may follow each key, whether the settings have them or not, and
    `formulas` has the text at each key that holds one. It comes from the `entry` of that number
    among a fit's experiments, whose name is `owner`; an entry gives one for each dose in its table.
    """

    name: str
    settings: dict[str, Any]
    free: dict[str, str]
    params: Params = field(repr=False)
    names: Mapping[str, Names] = field(default_factory=dict, repr=False)
    formulas: Mapping[str, str] = field(default_factory=dict, repr=False)
    entry: int = 0
    owner: str = ""

    def settings_at(self, values: Mapping[str, float]) -> dict[str, Any]:
        """Its settings, given the `values` of the parameters by their names."""
        settings = self.settings
        for key, parameter in self.free.items():
            settings = with_value(settings, key, float(values[parameter]))
        return settings

    def scenario(self, values: Mapping[str, float]) -> CultureScenario:
        """The scenario of those settings."""
        scenario = scenario_from(self.settings_at(values), self.params)
        assert isinstance(scenario, CultureScenario)
        return scenario


def experiment_of(
    scenario: CultureScenario,
    shared: Sequence[Parameter],
    params: Params,
    own: Sequence[Parameter] = (),
    fixed: Params | None = None,
) -> Experiment:
    """The `scenario`, as yet unnamed, with the keys that its `own` and the `shared` parameters set.

    The latter do not reach the dotted keys that it has `fixed`.
    """
    fixed = fixed or {}
    # An experiment that sets a key to null wants it unwritten, whatever the others do.
    unwritten = _by_phenotype([key for key in fixed if fixed[key] is None], scenario)
    wanted = _by_phenotype([key for p in shared for key in p.keys], scenario) - unwritten
    wanted |= _by_phenotype([key for p in own for key in p.keys], scenario)
    settings, texts = scenario.spelt_out(wanted), set(scenario.formulas())
    formulas = {key: value for key, value in leaves_of(settings).items() if value in texts}
    free = _assigned(settings, formulas, fixed, own, shared)
    return Experiment("", settings, free, params, scenario.names_under(), formulas)


def _by_phenotype(keys: Collection[str], scenario: CultureScenario) -> set[str]:
    """The `keys`, with that of each phenotype in place of a whole rate."""
    whole, names = set(keys) & set(RATES), scenario.phenotype_names
    return set(keys) - whole | {f"{key}.{name}" for key in whole for name in names}


def _assigned(
    settings: Params,
    formulas: Collection[str],
    fixed: Collection[str],
    own: Sequence[Parameter],
    shared: Sequence[Parameter],
) -> dict[str, str]:
    """The name of the parameter that sets each free key of an experiment with these `settings`.

    Its `own` parameters come first, then the keys that it has `fixed`, and then the `shared` ones.
    """
    known = {*numbers_in(settings), *formulas, *(key for key in _SHORT_FORMS if key in settings)}
    free = {key: p.name for p in own for key in p.keys if key in known}
    taken = {part for key in (*fixed, *free) for part in _parts(key, settings)}
    for parameter in shared:
        for key in (key for key in parameter.keys if key in known):
            parts = _parts(key, settings)
            left = [part for part in parts if part not in taken]
            in_part = any(each.startswith(f"{key}.") for each in taken)
            whole = bool(left) and left == parts and not in_part
            free |= dict.fromkeys([key] if whole else left, parameter.name)
    return free


def overridden(parameters: Sequence[Parameter], experiments: Sequence[Experiment]) -> Iterator[str]:
    """Warns of each place in a list that experiments fill differently, and one value replaces."""
    for parameter in parameters:
        replaced = _replaced(parameter, experiments)
        for key in parameter.keys:
            values = sorted({value for (_, name), value in replaced.items() if name == key})
            if len(values) > 1:
                yield (
                    f"{key} is one free value for all experiments, though they give it as "
                    f"{' and '.join(f'{value:g}' for value in values)}; to let them differ, "
                    "put it under the `free` of each experiment that needs it"
                )


def checked(
    parameters: Sequence[Parameter], experiments: Sequence[Experiment], section: str
) -> tuple[Parameter, ...]:
    """The `parameters`, each with the largest of the values that it replaces as its `typical` one.

    Raises `InputError` for one that sets nothing or a formula, or whose bounds make no scenario.
    """
    places = {}
    for p in parameters:
        reached = [each for each in experiments if p.owner in ("", each.owner)]
        if p.owner and len({each.entry for each in reached}) > 1:
            raise InputError(
                f"{section}.experiments: several are named {p.owner!r}; one with free keys of its "
                "own needs a `name` of its own"
            )
        within = f".experiments[{reached[0].entry}]" if p.owner else ""
        places[p.name] = f"{section}{within}.free.{p.key}"
        with blaming(places[p.name]):
            _check_no_formula(p, reached)
            _check_keys(p, parameters, reached)
    middle = {p.name: p.value(0.5) for p in parameters}
    for p in parameters:
        for bound in (p.lower, p.upper):
            for each in (each for each in experiments if p.name in each.free.values()):
                with blaming(f"{places[p.name]}: at the bound {bound:g}"):
                    each.scenario(middle | {p.name: bound})
    return tuple(
        replace(p, typical=max(_replaced(p, experiments).values(), default=0)) for p in parameters
    )


def _check_no_formula(p: Parameter, experiments: Sequence[Experiment]) -> None:
    for each in experiments:
        keys = [key for key, name in each.free.items() if name == p.name]
        for key, text in each.formulas.items():
            if any(overlap(key, free) for free in keys):
                names = [name for name in names_in(text) if name in each.settings["constants"]]
                advice = "write its numbers under `constants`, and free those"
                if names:
                    constants = ", ".join(f"constants.{name}" for name in dict.fromkeys(names))
                    advice = f"free its constants instead: {constants}"
                raise InputError(f"{key} is the formula {text!r:.60}, and no number; {advice}")


def _check_keys(
    p: Parameter, parameters: Sequence[Parameter], experiments: Sequence[Experiment]
) -> None:
    if p.key.partition(".")[0] in _NOT_OF_THE_MODEL:
        raise InputError("is no parameter of the model")
    if not p.lower < p.upper:
        raise InputError(f"the lower bound {p.lower:g} must be below the upper, {p.upper:g}")
    beside = [key for other in parameters if other.owner == p.owner for key in other.keys]
    known = {key: None for each in experiments for key in numbers_in(each.settings)}
    used = {key for _, key in _replaced(p, experiments)}
    for key in p.keys:
        if sum(f"{other}.".startswith(f"{key}.") for other in beside) > 1:
            raise InputError("is free twice, or both as a whole and in part")
        parts = {part for each in experiments for part in _parts(key, each.settings)}
        if used & parts:
            continue
        scheduled = key == "snail_mean" and any("snail_schedule" in e.settings for e in experiments)
        if scheduled or parts & known.keys():
            who = "this experiment" if p.owner else "every experiment fixes or"
            raise InputError(f"has no effect, since {who} replaces it")
        _check_names(key, experiments)
        names = [name for name in known if not name.startswith(_NOT_OF_THE_MODEL)]
        under = experiments[0].names.items()
        unwritten = [f"{within}.{name}" for within, each in under for name in each.known[:1]]
        raise InputError(unknown("numeric key", key, dict.fromkeys(names + unwritten), most=8))


def _check_names(key: str, experiments: Sequence[Experiment]) -> None:
    """Refuse an id or a phenotype in the `key` that none of the `experiments` has."""
    first, *rest = key.split(".")
    for depth, name in enumerate(rest):
        within = ".".join([first, *rest[:depth]])
        allowed = [each.names[within] for each in experiments if within in each.names]
        known = dict.fromkeys(name for names in allowed for name in names.known)
        if known and name not in known:
            raise InputError(unknown(allowed[0].noun, name, known, most=12))


def _parts(key: str, settings: Params) -> list[str]:
    by_name = key in _SHORT_FORMS and isinstance(settings.get(key), Mapping)
    return [f"{key}.{name}" for name in settings[key]] if by_name else [key]


def _replaced(p: Parameter, experiments: Sequence[Experiment]) -> dict[tuple[int, str], float]:
    """The values in the settings that it replaces, by the experiment's number and the key."""
    return {
        (number, part): numbers_in(each.settings)[part]
        for number, each in enumerate(experiments)
        for key, name in each.free.items()
        if name == p.name
        for part in _parts(key, each.settings)
    }
