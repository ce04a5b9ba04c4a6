"""Formulas of the outputs at the end of a run, and limits on them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import lru_cache
from typing import Any

import numpy as np

from emtpop.common.errors import InputError
from emtpop.common.settings import unknown
from emtpop.engine.equations.symbolic.formulas import Formula, evaluate, variable
from emtpop.engine.model.drugs.levels import series_names
from emtpop.engine.output.dishes import EXTINCT
from emtpop.engine.output.solution import MEAN
from emtpop.scenario.culture.formulas import formula_of, names_in, number_or_formula
from emtpop.scenario.culture.keys import CultureScenario

# The outputs at the end and the constants, by name.
Outputs = Mapping[str, Any]

LOWER, UPPER = -1, 1


@dataclass(frozen=True)
class Quantity:
    """An output, or a formula of outputs and constants, as the user wrote it."""

    text: str

    @property
    def names(self) -> tuple[str, ...]:
        """Those that it reads."""
        return _parsed(self.text)[0]

    def of(self, outputs: Outputs) -> Any:
        """Its value, or its series if the `outputs` are series."""
        names, formula = _parsed(self.text)
        return evaluate([formula], [outputs[name] for name in names])[0][()]

    def error(self, outputs: Outputs, errors: Outputs) -> Any:
        """The sum of what the `errors` of the outputs each make of it, however they correlate."""
        value = self.of(outputs)
        total = np.zeros_like(value)
        for name in (name for name in self.names if name in errors):
            moved = ({**outputs, name: outputs[name] + side * errors[name]} for side in (-1, 1))
            total += np.fmax(*(abs(self.of(each) - value) for each in moved))
        return total[()]


@lru_cache(maxsize=256)
def _parsed(text: str) -> tuple[tuple[str, ...], Formula]:
    names = tuple(dict.fromkeys(names_in(text)))
    return names, formula_of(text, {name: variable(i) for i, name in enumerate(names)})


@dataclass(frozen=True)
class Limit:
    """The `bound` on one `side` of a `quantity`, which is `exact` if no solver is needed for it."""

    quantity: Quantity
    side: int
    bound: float
    exact: bool

    def excess(self, outputs: Outputs) -> float:
        """How far the quantity lies beyond the bound. It is negative within."""
        return float(self.side * (self.quantity.of(outputs) - self.bound))

    @property
    def size(self) -> float:
        """What an excess is measured against."""
        return abs(self.bound) or 1.0

    def __str__(self) -> str:
        return (
            f"{self.quantity.text} of at {'most' if self.side == UPPER else 'least'} {self.bound:g}"
        )


def share_names(scenario: CultureScenario) -> list[str]:
    """Those of its outputs that lie between 0 and 1."""
    prefixes = "", *(f"{label}_" for label in scenario.labels)
    shares = [prefix + name for prefix in prefixes for name in scenario.phenotype_names]
    return shares + [EXTINCT] * bool(scenario.dishes)


def output_names(scenario: CultureScenario) -> list[str]:
    """Those that a quantity may read."""
    counts = ["cells", *(f"{label}_cells" for label in scenario.labels)]
    means = [MEAN + name for name in scenario.species]
    entropies = [f"entropy_{axis.name}" for axis in scenario.cells(scenario.plan)[0].axes[:1]]
    return [*counts, *share_names(scenario), *series_names(scenario.medium), *means, *entropies]


def quantity_from(given: Any, outputs: list[str], constants: Mapping[str, float]) -> Quantity:
    """Raises `InputError` unless what is `given` is a formula of these names."""
    try:
        text = number_or_formula(given) if isinstance(given, str) else None
    except ValueError as error:
        raise InputError(str(error)) from None
    if not isinstance(text, str) or not names_in(text):
        raise InputError(f"expected an output such as cells, or a formula, got {given!r:.40}")
    for name in names_in(text):
        if name in outputs and name in constants:
            raise InputError(f"{name} is both an output and a constant; rename the constant")
        if name == EXTINCT and name not in outputs:
            raise InputError(f"only dishes have {EXTINCT}; add a key such as `dishes: 400`")
        if name not in outputs and name not in constants:
            raise InputError(unknown("output", name, [*outputs, *constants], most=12))
    return Quantity(text)
