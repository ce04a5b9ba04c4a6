"""The free keys of a fit, and their place in the unit cube in which it searches."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

# Bounds that lie further apart than this factor are searched in the logarithm.
_WIDE = 5


@dataclass(frozen=True)
class Parameter:
    """`key` has dots between names and between positions in lists, which count from 0.

    Its last part may join names by a plus, and these then share one value.
    """

    key: str
    lower: float
    upper: float

    @property
    def keys(self) -> list[str]:
        path, dot, last = self.key.rpartition(".")
        return [path + dot + name.strip() for name in last.split("+")]

    @property
    def logarithmic(self) -> bool:
        return 0 < self.lower < self.upper / _WIDE

    def value(self, unit: Any) -> Any:
        if self.logarithmic:
            value = self.lower * (self.upper / self.lower) ** unit
        else:
            value = self.lower + (self.upper - self.lower) * unit
        return np.clip(value, self.lower, self.upper)


def numeric_keys(settings: Any, path: tuple[str, ...] = ()) -> Iterator[str]:
    if isinstance(settings, Mapping | list):
        inner = settings.items() if isinstance(settings, Mapping) else enumerate(settings)
        for name, value in inner:
            yield from numeric_keys(value, (*path, str(name)))
    elif isinstance(settings, int | float):
        yield ".".join(path)


def with_value(settings: Any, key: str, value: float) -> Any:
    """A copy, which shares what it does not change."""
    first, _, rest = key.partition(".")
    place: Any = int(first) if isinstance(settings, list) else first
    changed = settings.copy()
    changed[place] = with_value(settings[place], rest, value) if rest else value
    return changed
