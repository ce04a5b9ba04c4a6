"""Division rates that depend on the entropy E of the population (paper, Methods)."""

from typing import Annotated, Literal

from pydantic import Field

from emtpop.common.settings import Named, NonNegative, Number, Positive, Settings


class LinearLaw(Settings):
    """r = rate + slope (E - pivot), and zero where that is negative."""

    law: Annotated[Literal["linear"], Named]
    rate: NonNegative
    slope: Number
    pivot: Number

    def unfloored(self, entropy: float) -> float:
        return self.rate + self.slope * (entropy - self.pivot)

    def __call__(self, entropy: float) -> float:
        return max(self.unfloored(entropy), 0.0)


class HillLaw(Settings):
    """r = rate (theta^n + lambda E^n) / (theta^n + E^n), with a negative E taken as zero."""

    law: Annotated[Literal["hill"], Named]
    rate: NonNegative
    threshold: Annotated[Positive, Field(ge=0.01)]
    fold_change: NonNegative
    exponent: Annotated[Positive, Field(le=50)]

    def __call__(self, entropy: float) -> float:
        power = (max(entropy, 0.0) / self.threshold) ** self.exponent
        return self.rate * (1 + self.fold_change * power) / (1 + power)
