"""Writes out rules, functions and reactions, until formulas hold only what a cell is given.

Chains of rules can be longer than Python's stack. So each step is a generator, which yields what
it needs, and `Expansion.run` keeps the stack.
"""

from collections.abc import Callable, Generator, Mapping
from typing import Any

from emtpop.biology.sbml import limits
from emtpop.biology.sbml.description import Description, Math, Term
from emtpop.biology.sbml.operators import OPERATORS
from emtpop.biology.sbml.wording import excerpt
from emtpop.common.errors import InputError
from emtpop.engine.equations.symbolic.formulas import TIME, ZERO, Formula, number

# A method of the expansion, an id, and any further arguments.
Need = tuple[Any, ...]
Steps = Generator[Need, Formula, Formula]
# A function's argument: its value, and its id if it is a bare one.
Argument = tuple[Formula, str]


class Expansion:
    """The formulas during a run, in terms of `held`: a leaf for each id that has no rule."""

    time = TIME

    def __init__(self, found: Description, held: Mapping[str, Formula]) -> None:
        self.found, self.held = found, held
        self._known: dict[Need, Formula] = {}
        self._steps = 0
        self._parts: set[Formula] = set()

    def of(self, step: Callable[[str], Steps], name: str) -> Formula:
        return self.run(_asking((step, name)))

    def formula(self, math: Math) -> Formula:
        return self.run(self.written_out(math))

    def run(self, steps: Steps) -> Formula:
        stack: dict[Need, Steps] = {(): steps}
        answer: Any = None
        while stack:
            current = next(reversed(stack))
            try:
                need = stack[current].send(answer)
            except StopIteration as end:
                answer = self._known[current] = end.value
                stack.popitem()
                continue
            if need in stack:
                names = [each[1] for each in list(stack)[list(stack).index(need) :]]
                circle = excerpt(" -> ".join([*dict.fromkeys(names), need[1]]), 200)
                raise InputError(f"values are defined in a circle: {circle}")
            if (answer := self._known.get(need)) is None:
                stack[need] = need[0](*need[1:])
        return answer

    def written_out(self, math: Math, bound: Mapping[str, Argument] | None = None) -> Steps:
        """`bound` holds the arguments, if this is the body of a function."""
        self._steps += len(math.terms)
        limits.check(self._steps, limits.STEPS, "steps in writing out its functions and rules")
        values: list[Formula] = []
        for term in math.terms:
            given = [values.pop() for _ in range(term.arguments)][::-1]
            if term.kind == "number":
                value = number(term.value)
            elif term.kind == "time":
                value = self.time
            elif term.kind == "name" and bound and term.name in bound:
                value = bound[term.name][0]
            elif term.kind == "name":
                value = yield self.value, self._id(term.name, math, bound)
            elif term.kind == "rateOf":
                if not (name := self._id(term.name, math, bound)):
                    raise InputError(f"{math.owner}: rateOf takes one id")
                value = yield self.rate, name
            elif term.kind == "call":
                self._check_call(term, math)
                ids = [name and self._id(name, math, bound) for name in term.names]
                value = yield self._call, term.name, *zip(given, ids, strict=True)
            else:
                value = OPERATORS[term.kind][0](*given)
            values.append(value)
            self._parts.add(value)
        # The whole is counted at the end. This spares the work of getting there.
        limits.check(len(self._parts), limits.PARTS, "distinct parts in its formulas")
        return values[0]

    def _id(self, name: str, math: Math, bound: Mapping[str, Argument] | None) -> str:
        found = self.found
        if bound is not None:
            if name not in bound:
                raise InputError(f"{math.owner}: {excerpt(name)} is not one of its arguments")
            return bound[name][1]
        if name in math.local:
            return math.local[name]
        if name in found.kinetic_laws or (name in found.values and name not in found.local):
            return name
        raise InputError(f"{math.owner}: {excerpt(name)} is not defined")

    def _check_call(self, term: Term, math: Math) -> None:
        function, name = self.found.functions.get(term.name), excerpt(term.name)
        if function is None or function.body is None:
            raise InputError(f"{math.owner}: the function {name} is not defined")
        if (taken := len(function.arguments)) != term.arguments:
            raise InputError(f"{math.owner}: {name} takes {taken} arguments, not {term.arguments}")

    def _call(self, name: str, *given: Argument) -> Steps:
        arguments, body = self.found.functions[name]
        assert body
        return self.written_out(body, dict(zip(arguments, given, strict=True)))

    def value(self, name: str) -> Steps:
        """As the file's formulas see it."""
        if math := self.found.kinetic_laws.get(name) or self.found.assignment_rules.get(name):
            return (yield from self.written_out(math))
        return (yield from self.own_value(name))

    def own_value(self, name: str) -> Steps:
        if compartment := self.diluted_in(name):
            size = yield self.value, compartment
            if not size.constant:
                return self.held[name] / size
        return self.held[name]

    def diluted_in(self, name: str) -> str | None:
        """The compartment of a concentration that no rule governs, and whose amount is kept."""
        species, found = self.found.species.get(name), self.found
        ruled = name in found.rate_rules or name in found.assignment_rules
        return species.compartment if species and species.concentration and not ruled else None

    def flux(self, name: str) -> Steps:
        """The amount of a species that reactions make in a unit of time."""
        total = ZERO
        for reaction, factor, stoichiometry in self.found.changes.get(name, ()):
            part = abs(factor) * (yield self.value, reaction)
            if stoichiometry:
                part *= yield from self.written_out(stoichiometry)
            total = total + part if factor > 0 else total - part
        if name in self.found.changes and (scale := self.found.species[name].conversion_factor):
            math = Math(f"the conversion factor of {name}", (Term("name", scale),), {})
            total *= yield from self.written_out(math)
        return total

    def rate(self, name: str) -> Steps:
        """The rate of change of `value`."""
        found = self.found
        if name in found.rate_rules:
            return (yield from self.written_out(found.rate_rules[name]))
        if name in found.assignment_rules or name in found.kinetic_laws:
            if self.is_constant(name, (yield self.value, name)):
                return ZERO
            raise InputError(f"rateOf is not supported for {name}, which a formula defines")
        flux = yield self.flux, name
        if not (compartment := self.diluted_in(name)):
            return flux
        if (growth := (yield self.rate, compartment)) is not ZERO:
            flux -= growth * (yield self.value, name)
        return ZERO if flux is ZERO else flux / (yield self.value, compartment)

    def is_constant(self, name: str, value: Formula) -> bool:
        return value.constant


def _asking(need: Need) -> Steps:
    return (yield need)
