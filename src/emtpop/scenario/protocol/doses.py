"""What the steps of a protocol do to the drugs."""

from collections.abc import Iterable, Sequence
from math import exp

from emtpop.common.errors import InputError
from emtpop.common.settings import unknown
from emtpop.engine.model.drugs.levels import Dose, Drug
from emtpop.engine.model.events import Event, doses_of
from emtpop.scenario.protocol.steps import Step, overlap


def level_key(drug: str) -> str:
    """The dotted key of that `drug`'s level."""
    return f"drugs.{drug}.level"


def dose_of(step: Step, drugs: Sequence[Drug], place: str) -> Dose | None:
    """That of the `step` at that `place`, if it has a dose or sets a level."""
    names = [each.name for each in drugs]

    def numbered(key: str, name: str) -> int:
        if name not in names:
            cause = unknown("drug", name, names) if names else "there are no `drugs`; list it there"
            raise InputError(f"{place}.{key}: {cause}")
        return names.index(name)

    if step.dose:
        return Dose(added={numbered("dose", name): each for name, each in step.dose.items()})
    levels = {}
    for key, level in (each for each in step.changes.items() if overlap(each[0], "drugs")):
        _, *name, last = key.split(".") if "." in key else (key, "")
        if len(name) != 1 or last != "level":
            raise InputError(f"{place}.set.{key}: a step may set only drugs.NAME.level")
        if not (isinstance(level, float) and level >= 0):
            raise InputError(f"{place}.set.{key}: expected a number from 0 up, got {level!r:.40}")
        levels[numbered(f"set.{key}", name[0])] = level
    return Dose(levels=levels) if levels else None


def highest_levels(drugs: Sequence[Drug], events: Iterable[Event]) -> list[float]:
    """A bound on each drug's level, however the conditions of the `events` are decided."""
    doses, found = doses_of(events), []
    for number, drug in enumerate(drugs):
        highest = level = drug.level
        since = 0.0
        for time, dose in doses:
            level = level * exp(-drug.decay * (time - since)) + dose.added.get(number, 0.0)
            level, since = max(level, dose.levels.get(number, 0.0)), time
            highest = max(highest, level)
        found.append(highest)
    return found
