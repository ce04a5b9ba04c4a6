"""A protocol for a `Model` of the user's own, whose steps set that model's arguments."""

from dataclasses import replace
from functools import cache

from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.common.params import merged
from emtpop.common.settings import unknown
from emtpop.engine.model.axis import Axis
from emtpop.engine.model.culture import labels
from emtpop.engine.model.definition import Model
from emtpop.engine.model.timeline import Timeline
from emtpop.scenario.protocol.events import Subject, planned
from emtpop.scenario.protocol.steps import Frozen, Step, frozen

_OF_THE_MODEL = "division_rate", "death_rate", "kill_rate", "jump_rate", "competition", "pace"
_OF_AN_AXIS = "drift", "noise", "forcing", "paracrine"


def timeline_for(model: Model, steps: tuple[Step, ...], times: Array) -> Timeline:
    """The `model` under these `steps`, with outputs at the `times`."""
    if not steps:
        return Timeline(model, times)
    first = Frozen({key: frozen(getattr(model, key)) for key in _OF_THE_MODEL})
    for axis in model.axes:
        first |= {f"{axis.name}.{key}": frozen(getattr(axis, key)) for key in _OF_AN_AXIS}

    # Solvers share their work between models whose axes are the same objects.
    @cache
    def axis_with(along: int, changes: Frozen) -> Axis:
        return replace(model.axes[along], **changes) if changes else model.axes[along]

    @cache
    def built(settings: Frozen) -> Model:
        changes = {key: value for key, value in settings.items() if value != first[key]}

        def of(owner: str) -> Frozen:
            parts = ((key.rpartition("."), value) for key, value in changes.items())
            return Frozen({name: value for (whose, _, name), value in parts if whose == owner})

        axes = [axis_with(along, of(axis.name)) for along, axis in enumerate(model.axes)]
        return replace(model, axes=axes, **of(""))

    def changed(settings: Frozen, keys: Frozen) -> Frozen:
        for key in keys.keys() - first.keys():
            raise InputError(unknown("or fixed key", key, first))
        built(found := frozen(merged(settings, keys)))  # refuses a bad value
        return found

    subject = Subject(first, changed, model.regions, labels(model))
    plan = planned(steps, subject, float(times[-1]))
    return plan.timeline(plan.built(built), times)
