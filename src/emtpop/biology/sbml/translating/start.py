"""The first values of a network, some of which its file computes from others."""

import math
from collections.abc import Collection, Mapping
from functools import lru_cache

import numpy as np

from emtpop.biology.sbml.translating.expansion import Expansion, Steps
from emtpop.biology.sbml.wording import excerpt
from emtpop.common.arrays import Array
from emtpop.common.errors import InputError
from emtpop.engine.equations.symbolic.formulas import (
    ONE,
    ZERO,
    Formula,
    evaluate,
    parameter,
    parts,
    substituted,
    where,
)


class _AtStart(Expansion):
    """Formulas of the numbers that are given, and of a flag for each that says it was changed."""

    time = ZERO

    def __init__(self, later: Expansion) -> None:
        count = len(later.held)
        super().__init__(later.found, {name: parameter(i) for i, name in enumerate(later.held)})
        self.flags = {name: parameter(count + i) for i, name in enumerate(later.held)}
        self.later = later

    def own_value(self, name: str) -> Steps:
        given, species = self.held[name], self.found.species.get(name)
        if assignment := self.found.initial_assignments.get(name):
            computed = yield from self.written_out(assignment)
        elif species and species.concentration != species.given_as_concentration:
            if self.found.values[name] is None:
                return given
            size = yield self.value, species.compartment
            computed = given / size if species.concentration else given * size
        else:
            return given
        return where(self.flags[name], given, computed)

    def is_constant(self, name: str, value: Formula) -> bool:
        return self.later.of(self.later.value, name).constant


class Start:
    """Computes what the run holds: the ids of `expansion.held`, with `amounts` as such."""

    def __init__(
        self, expansion: Expansion, amounts: Collection[str], needed: Collection[str]
    ) -> None:
        found, first = expansion.found, _AtStart(expansion)
        self._places = {name: place for place, name in enumerate(first.held)}
        numbers = [found.values[name] for name in first.held]
        self._numbers = np.array([math.nan if each is None else each for each in numbers])
        self._omitted = {n: leaf for n, leaf in first.held.items() if found.values[n] is None}
        self._flags, self._needed = first.flags, [self._places[name] for name in needed]
        self._variables = sum(not leaf.constant for leaf in expansion.held.values())
        self.formulas = [first.of(first.value, name) for name in first.held]
        for name in amounts:
            size = first.of(first.value, found.species[name].compartment)
            self.formulas[self._places[name]] *= size
        # A fit changes the same ids again and again.
        self._plan = lru_cache(16)(self._planned)

    def __call__(self, changed: Mapping[str, float]) -> tuple[Array, Array]:
        """The first values of the variables, as they are held, and those of the parameters.

        `changed` replaces the first values of some of either, as formulas see them; what the file
        computes from these follows. Raises `InputError` if a needed one has no value.
        """
        places, formulas = self._plan(frozenset(changed))
        values = self._numbers.copy()
        values[[self._places[name] for name in changed]] = list(changed.values())
        values[places] = evaluate(formulas, parameters=values)
        return values[: self._variables], values[self._variables :]

    def computed_from(self, name: str, changed: Collection[str]) -> frozenset[str]:
        """The ids whose first value the file computes from `name`, if those `changed` are given."""
        places, formulas = self._plan(frozenset({*changed, name}))
        ids, leaf = list(self._places), parameter(self._places[name])
        computed = zip(places, formulas, strict=True)
        return frozenset(ids[place] for place, formula in computed if leaf in parts([formula]))

    def _planned(self, changed: frozenset[str]) -> tuple[list[int], list[Formula]]:
        """The places of the values that are computed when these are changed, and their formulas."""
        flags = {flag: ONE if name in changed else ZERO for name, flag in self._flags.items()}
        formulas = substituted(self.formulas, flags)
        used = set(parts(formulas[place] for place in self._needed))
        if missing := [n for n, leaf in self._omitted.items() if leaf in used and n not in changed]:
            raise InputError(f"the network gives no value for {excerpt(', '.join(missing), 200)}")
        places = [place for place, each in enumerate(formulas) if each is not parameter(place)]
        return places, [formulas[place] for place in places]
