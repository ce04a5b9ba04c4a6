"""The stages of a protocol: which settings hold, and which of them will end."""

from collections.abc import Callable, Sequence
from typing import Generic, NamedTuple, TypeVar

from emtpop.common.errors import InputError, blaming
from emtpop.engine.model.events import Change
from emtpop.scenario.protocol.steps import Frozen, Step

# Each needs operators of its own, which take some hundredths of a second to set up.
MAX_VARIANTS = 1000
MAX_STAGES = 5000

V = TypeVar("V")


class Automatic(Change):
    """A change that follows from earlier steps, such as the end of a dose."""


class Layer(NamedTuple):
    """The `set` of a `step`. One that will end has a `slot`, which tells its repeats apart."""

    step: int
    slot: int | None


class Stages(Generic[V]):
    """Numbers the variants of some settings, and the stages, as a protocol comes upon them.

    A stage is a variant under some layers, the latest on top. When a layer ends, the settings are
    what they would be had it never been laid, so doses may overlap in any way.
    """

    def __init__(self, steps: Sequence[Step], first: V, changed: Callable[[V, Frozen], V]) -> None:
        self._steps, self._changed = steps, changed
        self.variants, self.makers, self.variant_numbers = [first], list[int](), [0]
        self._variants_met = {first: 0}
        self._known: dict[tuple[int, Frozen], int] = {}
        self._stages: list[tuple[int, tuple[Layer, ...]]] = [(0, ())]
        self._numbers = {self._stages[0]: 0}

    def after(self, stage: int, layer: Layer, ending: bool) -> int:
        """The stage once the `layer` is laid, in place of any earlier repeat, or has ended."""
        if not self._steps[layer.step].settings:
            return stage
        base, layers = self._stages[stage]
        if ending:
            layers = tuple(each for each in layers if each != layer)
        else:
            layers = (*(each for each in layers if each.step != layer.step), layer)
        while layers and layers[0].slot is None:
            base, layers = self._variant(base, layers[0].step), layers[1:]
        number = self._numbers.setdefault((base, layers), len(self._stages))
        if number == len(self._stages):
            self._stages.append((base, layers))
            for each in layers:
                base = self._variant(base, each.step)
            self.variant_numbers.append(base)
        if number >= MAX_STAGES:
            raise InputError(
                f"protocol[{layer.step}].for: the doses can overlap in more than {MAX_STAGES:,} "
                "ways, which is the limit; repeat the steps less often"
            )
        return number

    def _variant(self, number: int, step: int) -> int:
        """The number of the variant that the `step` makes of another."""
        keys = self._steps[step].settings
        if (number, keys) not in self._known:
            with blaming(f"protocol[{step}].set"):
                variant = self._changed(self.variants[number], keys)
            known = self._variants_met.setdefault(variant, len(self.variants))
            if known == len(self.variants):
                self.variants.append(variant)
                self.makers.append(step)
            self._known[number, keys] = known
        if len(self.variants) > MAX_VARIANTS:
            raise InputError(
                f"protocol[{step}].set: the steps lead to more than {MAX_VARIANTS:,} different "
                "settings, which is the limit; round the doses to fewer levels"
            )
        return self._known[number, keys]
