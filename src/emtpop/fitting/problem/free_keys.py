"""Which parameter sets which key of each experiment."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from emtpop.common.dotted import numbers_in, with_value
from emtpop.common.errors import InputError, blaming
from emtpop.common.params import Params
from emtpop.common.settings import unknown
from emtpop.fitting.problem.parameters import Parameter
from emtpop.scenario.base import scenario_from
from emtpop.scenario.culture.keys import CultureScenario, Names

# Each stands for the same value in all phenotypes, or in all species.
_SHORT_FORMS = "growth", "death", "kill", "noise_relative"
_NOT_OF_THE_MODEL = ("hours", "output_every", "solver")


@dataclass(frozen=True)
class Experiment:
    """`settings` spell out every key, and `free` maps some to the parameters that set them.

    `names` has those that may follow each key, whether the settings have them or not.
    """

    name: str
    settings: dict[str, Any]
    free: dict[str, str]
    params: Params = field(repr=False)
    names: Mapping[str, Names] = field(default_factory=dict, repr=False)

    def scenario(self, values: Mapping[str, float]) -> CultureScenario:
        """Its scenario, given the `values` of the parameters by their names."""
        settings = self.settings
        for key, parameter in self.free.items():
            settings = with_value(settings, key, float(values[parameter]))
        scenario = scenario_from(settings, self.params)
        assert isinstance(scenario, CultureScenario)
        return scenario


def assign_keys(
    settings: Params, fixed: Collection[str], own: Sequence[Parameter], shared: Sequence[Parameter]
) -> dict[str, str]:
    """The name of the parameter that sets each free key of an experiment with these `settings`.

    Its `own` parameters come first, then the keys that it has `fixed`, and then the `shared` ones.
    """
    known = {*numbers_in(settings), *(key for key in _SHORT_FORMS if key in settings)}
    free = {key: p.name for p in own for key in p.keys if key in known}
    taken = {part for key in (*fixed, *free) for part in _parts(key, settings)}
    for parameter in shared:
        for key in (key for key in parameter.keys if key in known):
            parts = _parts(key, settings)
            left = [part for part in parts if part not in taken]
            free |= dict.fromkeys([key] if left == parts else left, parameter.name)
    return free


def with_typical_value(parameter: Parameter, experiments: Sequence[Experiment]) -> Parameter:
    """The parameter, with the largest of the values that it replaces as its `typical` one."""
    return replace(parameter, typical=max(_replaced(parameter, experiments).values(), default=0))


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


def check_free(parameters: Sequence[Parameter], experiments: Sequence[Experiment]) -> None:
    """Raise `InputError` for a parameter that sets nothing, or whose bounds make no scenario."""
    names = [each.name for each in experiments]
    for p in parameters:
        if p.owner and names.count(p.owner) > 1:
            raise InputError(
                f"fit.experiments: several are named {p.owner!r}; one with free keys of its own "
                "needs a `name` of its own"
            )
    for p in parameters:
        with blaming(_written_at(p, names)):
            _check_keys(p, parameters, [e for e in experiments if p.owner in ("", e.name)])
    middle = {p.name: p.value(0.5) for p in parameters}
    for p in parameters:
        for bound in (p.lower, p.upper):
            for each in (each for each in experiments if p.name in each.free.values()):
                with blaming(f"{_written_at(p, names)}: at the bound {bound:g}"):
                    each.scenario(middle | {p.name: bound})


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
        unwritten = [f"{key}.{each.known[0]}" for key, each in experiments[0].names.items()]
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


def _written_at(p: Parameter, names: list[str]) -> str:
    section = f"fit.experiments[{names.index(p.owner)}]" if p.owner else "fit"
    return f"{section}.free.{p.key}"
