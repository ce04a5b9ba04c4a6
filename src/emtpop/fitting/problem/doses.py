"""The doses of a table, as keys of the experiments that it gives."""

from collections.abc import Iterable, Iterator

from emtpop.common.errors import InputError
from emtpop.common.params import Params
from emtpop.common.settings import parse_number
from emtpop.scenario.culture.keys import CultureScenario
from emtpop.scenario.protocol.doses import level_key
from emtpop.tables.parts.doses import plain_unit
from emtpop.tables.vocabulary import DrugLevel, Levels


def keys_of(dose: Levels, fixed: Params, free: Iterable[str]) -> dict[str, float]:
    """The keys that a `dose` sets, in an experiment that has others `fixed` and `free`."""
    keys = {level_key(each.drug): each.level for each in dose}
    for key, level in keys.items():
        if key in free or (fixed.get(key) is not None and parse_number(fixed[key]) != level):
            raise InputError(
                f"{key}: the table gives it as {level:g}; leave out the key, or name the table's "
                "column in `ignore`"
            )
    return keys


def check_drugs(doses: Iterable[Levels], scenario: CultureScenario) -> Iterator[str]:
    """Refuse `doses` between which the `scenario` sees no difference; warn if it adds to them."""
    for levels in zip(*doses, strict=True):
        drug = levels[0].drug
        if drug not in scenario.names_in_formulas and len(set(levels)) > 1:
            raise InputError(
                f"the table has several levels of {drug}, but no formula uses it, so they would be "
                f"fitted alike; give it an effect, as in `kill: top * {drug} / (ec50 + {drug})`"
            )
        for number, step in enumerate(scenario.protocol):
            if (step.dose or {}).get(drug) or step.changes.get(level_key(drug)):
                yield (
                    f"the table gives the level of {drug} at time 0, and protocol[{number}] then "
                    "gives it to every row alike, controls too"
                )


def check_units(doses: Iterable[Levels]) -> None:
    """Refuse `doses` of several tables that give one drug in different units."""
    first: dict[str, DrugLevel] = {}
    for each in (each for dose in doses for each in dose if each.unit and each.level):
        if plain_unit(each.unit) != plain_unit(first.setdefault(each.drug, each).unit):
            raise InputError(
                f"fit.experiments: one table has {each.drug} in {first[each.drug].unit}, and "
                f"another in {each.unit}; write all in one unit, since none is converted"
            )
