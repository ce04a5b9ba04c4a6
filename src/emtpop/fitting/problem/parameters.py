"""The free keys of a fit, and their place in the unit cube in which it searches."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

# Bounds that lie further apart than this factor are searched in the logarithm.
_WIDE = 5


@dataclass(frozen=True)
class Parameter:
    """`key` has dots between names and between positions in lists, which count from 0.

    Any part may join names by a plus, and these then share one value. `owner` names the
    experiment to which alone it belongs, and `typical` is the value that the scenario gives it.
    """

    key: str
    lower: float
    upper: float
    owner: str = ""
    typical: float = 0.0

    @property
    def name(self) -> str:
        return f"{self.owner}.{self.key}" if self.owner else self.key

    @property
    def keys(self) -> list[str]:
        parts = ([name.strip() for name in part.split("+")] for part in self.key.split("."))
        return [".".join(names) for names in product(*parts)]

    @property
    def logarithmic(self) -> bool:
        return 0 < self.lower < self.upper / _WIDE

    def value(self, unit: Any) -> Any:
        """The value at `unit`, which runs from 0 at the lower bound to 1 at the upper."""
        if self.logarithmic:
            value = self.lower * (self.upper / self.lower) ** unit
        elif self.lower == 0 < self.typical < self.upper / _WIDE:
            # Zero has no logarithm, so the scale is linear up to the typical value.
            value = self.typical * np.expm1(unit * np.log1p(self.upper / self.typical))
        else:
            value = self.lower + (self.upper - self.lower) * unit
        return np.where(np.equal(unit, 1), self.upper, np.clip(value, self.lower, self.upper))[()]


def values_at(parameters: Sequence[Parameter], place: Sequence[float]) -> dict[str, float]:
    """The value of each of the `parameters` at a `place` in the unit cube, by its name."""
    return {p.name: float(p.value(unit)) for p, unit in zip(parameters, place, strict=True)}
